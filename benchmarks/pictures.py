"""The page reader on pictures that its own renderer did not make. RHYTHMLAB_DATA names the folder of databases.

python benchmarks/pictures.py matplotlib [N]   # ludb's held-out patients, drawn by Matplotlib and worn by Pillow
python benchmarks/pictures.py muse             # a hospital's PDF as a picture, against its own paths
python benchmarks/pictures.py crops            # real single-lead crops, against model-labelled beats
python benchmarks/pictures.py pages            # what is read from each real page
"""

import io
import json
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pypdfium2
import wfdb
from matplotlib.figure import Figure
from PIL import Image, ImageFilter

import rhythmlab
from rhythmlab.analysis.paper import page_networks
from rhythmlab.evaluation.digitizing import snr_db
from rhythmlab.formats.pictures import Picture, read_pictures
from rhythmlab.models.export import SHIPPED, load_models
from rhythmlab.printout.reading import read_printout
from rhythmlab.training.printing.pages import shown_signals_mv, twelve_lead_rows

DATA = Path(os.environ["RHYTHMLAB_DATA"])
PAGE_MM = (297, 210)
EDGE_PX = 12
"""A beat this near to a crop's edge is cut, and counts for nothing."""
# ludb stores every lead at 1 mV from trough to peak. These are more like life, and make rows cross.
HEIGHTS_MV = np.array([0.9, 1.2, 0.8, 1, 0.7, 0.9, 1.4, 2.3, 2.2, 2.1, 1.8, 1.3])


def drawn(rows, dpi, rng):
    figure = Figure(np.divide(PAGE_MM, 25.4), dpi)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, PAGE_MM[0]), ylim=(0, PAGE_MM[1]))
    axes.axis("off")
    colour = rng.choice(["red", "lightcoral", "orange", "grey", "black"])
    for step_mm, width, alpha in ((1, 0.3, 0.4), (5, 0.6, 0.8)):
        axes.vlines(np.arange(0, PAGE_MM[0], step_mm), 0, PAGE_MM[1], colour, lw=width, alpha=alpha)
        axes.hlines(np.arange(0, PAGE_MM[1], step_mm), 0, PAGE_MM[0], colour, lw=width, alpha=alpha)
    pen, row_mm = {"color": "black", "lw": rng.uniform(0.6, 1.1)}, min(36, 180 / len(rows))
    for number, row in enumerate(rows):
        home_mm, x_mm = 192 - (number + 0.5) * row_mm, 24
        axes.plot([15, 16, 16, 21, 21, 22], home_mm + np.array([0, 0, 10, 10, 0, 0]), **pen)
        for name, signal_mv in row:
            axes.plot(x_mm + np.arange(len(signal_mv)) / 20, home_mm + 10 * signal_mv, **pen)
            axes.text(x_mm + 1, home_mm - min(8, 0.4 * row_mm), name, fontsize=10)
            x_mm += len(signal_mv) / 20
    axes.text(15, 200, "Name: ______   ID 0042   Female", fontsize=11)
    axes.text(24, 5, "25mm/s      10mm/mV", fontsize=10)
    figure.savefig(file := io.BytesIO(), format="png")
    return Image.open(file).convert("RGB")


def worn(image, kind, rng):
    width, height = image.size
    if kind == "photo":
        corners = (
            np.array([[0, 0], [0, height], [width, height], [width, 0]]) + rng.uniform(-0.035, 0.035, (4, 2)) * width
        )
        image = image.transform(
            image.size, Image.Transform.QUAD, corners.ravel(), Image.Resampling.BICUBIC, fillcolor="tan"
        )
    image = image.rotate(rng.uniform(-2, 2), Image.Resampling.BICUBIC, True, fillcolor="white")
    rgb = np.asarray(image.filter(ImageFilter.GaussianBlur(0.9 if kind == "photo" else 0.5)), np.float32)
    light = np.linspace(0.55 if kind == "photo" else 0.95, 1, rgb.shape[1], dtype=np.float32)[:, None]
    rgb = rgb * light + 4 * rng.standard_normal(rgb.shape, np.float32)
    Image.fromarray(rgb.clip(0, 255).astype(np.uint8)).save(file := io.BytesIO(), "JPEG", quality=70)
    return file


def read(picture):
    try:
        return read_printout([picture], page_networks(load_models()))
    except rhythmlab.RhythmlabError:
        return None


def mean_snr_db(true, printout):
    signals_mv = printout.signals_mv() if printout else {}
    return np.mean([snr_db(true_mv, signals_mv.get(name), 500) for name, true_mv in true.items()])


def matplotlib(most=None, names=None):
    names = names or json.loads((SHIPPED / "metrics.json").read_text())["held_out_records"]["ludb"].split()
    results = {"scan": [], "photo": []}
    for number, name in enumerate(names[: most and int(most)]):
        rng, kind = np.random.default_rng(number), list(results)[number % 2]
        signals = wfdb.rdrecord(str(next(DATA.glob(f"ludb/**/{Path(name).name}.hea")).with_suffix(""))).p_signal.T
        signals_mv = signals * (HEIGHTS_MV / np.ptp(signals, axis=1))[:, None]
        layout, dpi = ("3x4+1", "3x4+3", "6x2", "3x4", "12x1")[number % 5], rng.choice([150, 200, 300])
        rows = twelve_lead_rows(signals_mv, layout)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "page.jpg")
            path.write_bytes(worn(drawn(rows, dpi, rng), kind, rng).getvalue())
            printout = read(next(read_pictures(path)))
        named = bool(printout) and [strip.lead for strip in printout.strips] == [
            lead for row in rows for lead, _ in row
        ]
        results[kind].append((mean_snr_db(shown_signals_mv(rows), printout), named))
        print(f"{name} {layout} {kind} {dpi} dpi: {results[kind][-1][0]:.1f} dB, {'all' if named else 'NOT all'} named")
    for kind, own in results.items():
        print(f"{kind}: {np.mean(own, axis=0)[0]:.1f} dB; all leads named on {sum(n for _, n in own)} of {len(own)}")


def muse():
    path = DATA / "vendors/muse_page.pdf"
    true = read(next(read_pictures(path))).signals_mv()
    for dpi in (100, 150, 200, 250):
        rgb = np.array(pypdfium2.PdfDocument(path)[0].render(dpi / 72).to_pil().convert("RGB"))
        print(f"{dpi} dpi: {mean_snr_db(true, read(Picture(rgb))):.1f} dB")


def crops():
    labels = json.loads(Path(__file__).with_name("crop_beats.json").read_text())
    for side in ("developed on", "set aside"):
        n_read = right = total = 0
        for name, marked_px in labels[side].items():
            try:
                result = rhythmlab.analyze(DATA / name)
            except rhythmlab.RhythmlabError as error:
                print(f"  refused: {error}")
                continue
            x_px = result.beats["x_px"].to_numpy()
            x_px = x_px[(x_px > EDGE_PX) & (x_px < Image.open(DATA / name).width - EDGE_PX)]
            reach_px = 0.1 * result.summary["paper_speed_mm_s"] * result.summary["px_per_mm"]
            found = sum(bool((np.abs(x_px - x) < reach_px).any()) for x in marked_px)
            n_read, right, total = n_read + 1, right + found, total + len(x_px) + len(marked_px)
            print(f"  {name}: {found} of {len(marked_px)}, {len(x_px) - found} false")
        print(f"{side}: {n_read} of {len(labels[side])} read; beat F1 in those {2 * right / max(total, 1):.3f}")


def pages():
    for path in sorted(path for path in DATA.glob("scans*/*") if "seg" not in path.name):
        try:
            result = rhythmlab.analyze(path)
        except rhythmlab.RhythmlabError as error:
            print(f"refused: {error}")
            continue
        names = " ".join(strip.lead + "?" * (not strip.name_was_read) for strip in result.printout.strips)
        print(path.name, *(result.summary[key] for key in ("verdict", "heart_rate_bpm", "findings")), names)


if __name__ == "__main__":
    {"matplotlib": matplotlib, "muse": muse, "crops": crops, "pages": pages}[sys.argv[1]](*sys.argv[2:])
