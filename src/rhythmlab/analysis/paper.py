"""The analysis of a paper ECG's leads, and the way back from its times to the picture."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from rhythmlab.analysis.chunks import Chunk
from rhythmlab.analysis.engine import consistent_waves, interpret
from rhythmlab.analysis.episodes import episodes
from rhythmlab.analysis.findings import GRAVE
from rhythmlab.analysis.models import Models
from rhythmlab.analysis.other_signals import is_another_signal
from rhythmlab.analysis.result import Analysis, Columns
from rhythmlab.analysis.sampling_rate import likelier_rate_hz
from rhythmlab.analysis.survey import SecondOpinion, Survey, survey_recording
from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.leads.dead_time import without_dead_time
from rhythmlab.formats.pictures import Picture
from rhythmlab.printout.choice import Choice, choose, keeps_step
from rhythmlab.printout.cutouts import cut_out
from rhythmlab.printout.grid import FLAT_PX_PER_MM
from rhythmlab.printout.leads import FS_HZ, Strip
from rhythmlab.printout.page import Networks
from rhythmlab.printout.reading import Printout, read_printout
from rhythmlab.printout.strips import column_logits
from rhythmlab.spans import inside
from rhythmlab.types import Array, Recording

ROUTES = {"trace": 0.0, "both": 0.35, "image": 1.0}
"""The weight of the image U-Net against the signal model."""
_TILE_MARGIN = 128
_SPEED_ERRORS = (2.0, 0.5)
_SCALE_ERRORS = (*_SPEED_ERRORS, 0.4, 0.33, 0.25, 0.2, 5.0)
_SAME_BEAT_S = 0.1
_LEAST_BEATS, _MOST_NOISE = 2, 0.6


@dataclass(frozen=True)
class PaperAnalysis(Analysis):
    """The summary and episodes are the rhythm strip's; the tables of beats and waves cover every strip."""

    printout: Printout = field(repr=False, kw_only=True)
    by_strip: list[Analysis] = field(repr=False, kw_only=True)
    """Times count from each strip's left edge."""

    def blocks(self, table: str) -> Iterator[Columns]:
        if table == "episodes":
            yield from super().blocks(table)
            return
        for number, (strip, own) in enumerate(zip(self.printout.strips, self.by_strip)):
            for columns in own.blocks(table):
                samples = np.rint(columns["time_s" if table == "beats" else "peak_s"] * FS_HZ).astype(int)
                places = strip.places.take(samples, mode="clip")
                x_px, y_px = places["picture_px"].astype(float).round(1).T
                where = {"strip": np.full(len(places), number), "x_px": x_px, "y_px": y_px}
                yield columns | where | {"lead": np.full(len(places), strip.lead), "page": places["page"].astype(int)}


def _image_opinion(printout: Printout, choice: Choice, models: Models, weight: float) -> SecondOpinion | None:
    mask = printout.pages[0].flat_trace
    if not weight or len(printout.pages) > 1 or mask is None:
        return None
    x_px, y_px = FLAT_PX_PER_MM * choice.places["paper_mm"].T - 0.5

    def opinion(chunk: Chunk, working_hz: float) -> tuple[Array, float]:
        at = (chunk.first + np.arange(len(chunk.centred))) * FS_HZ / working_hz, np.arange(len(x_px))
        ink, height_px = mask * np.float32(1 / 255), models.printout.input_shape[1]
        cutout = cut_out(ink, np.interp(*at, x_px, right=-9), np.interp(*at, y_px), height_px)
        return column_logits(models.printout.along_time(cutout, _TILE_MARGIN)[None], cutout[None])[0].T, weight

    return opinion


def _part(whole: Analysis, strip: Strip, start_s: float) -> Analysis:
    """What the main analysis found in one of the strips that it read."""

    def own(rows: Array, time: str) -> Array:
        rows = rows[inside(rows[time], start_s + np.array([[0, len(strip.signal_mv) / FS_HZ]]))]
        rows[time] -= start_s
        return rows

    shifted = whole.episode_rows.copy()
    shifted["start_s"] -= start_s
    shifted["end_s"] -= start_s
    return replace(
        whole, wave_rows=own(whole.wave_rows, "peak_s"), beat_rows=own(whole.beat_rows, "time_s"), episode_rows=shifted
    )


def _delineated(whole: Analysis, strip: Strip, choice: Choice, models: Models) -> Analysis:
    """Another strip's own waves. Its beats take their types from the main lead, if they are the same beats."""
    recording = Recording.from_array(strip.signal_mv, FS_HZ, strip.lead)
    survey = survey_recording(recording, models.delineator, floored=not models.af_only)
    main = _part(whole, strip, (strip.first - choice.samples.start) / FS_HZ)
    beats, rows = survey.beats, main.episode_rows
    beats["type"], beats["ectopic"] = b"Q", False
    if len(main.beat_rows) and keeps_step(strip, choice.recording.signal_mv, choice.samples):
        apart_s = np.abs(beats["time_s"][:, None] - main.beat_rows["time_s"])
        twins, is_same = main.beat_rows[apart_s.argmin(axis=1)], apart_s.min(axis=1) < _SAME_BEAT_S
        beats["type"][is_same], beats["ectopic"][is_same] = twins["type"][is_same], twins["ectopic"][is_same]
    rows = np.concatenate([rows[rows["rhythm"] != "NOISE"], episodes("NOISE", survey.unreadable_s)])
    beats = beats[~inside(beats["time_s"], main.spans_s("VF"))]
    waves = consistent_waves(survey.waves, beats, rows)
    return replace(whole, recording=recording, wave_rows=waves, beat_rows=beats, episode_rows=rows)


def _scale_doubts(survey: Survey, models: Models, speed_mm_s: float) -> list[str]:
    """Another paper speed is worth a warning. A larger error means that the grid was misread."""
    if not (likelier_hz := likelier_rate_hz(survey, models.delineator, _SCALE_ERRORS)):
        return []
    if likelier_hz / FS_HZ not in _SPEED_ERRORS and not (survey.blocks["vt_or_vf"] > 0).any():
        raise RhythmlabError(
            "the grid and the waves disagree about the scale. Scan at 100 dpi or more, or pass --px-per-mm."
        )
    return [
        f"The scale may be wrong: the waves would fit a human heart at about {speed_mm_s * likelier_hz / FS_HZ:.0f} "
        f"mm/s, not {speed_mm_s:g}. Check --paper-speed and --px-per-mm."
    ]


def _is_lifeless(analysis: Analysis) -> bool:
    summary = analysis.summary
    if set(summary["findings"]) & set(GRAVE) or "VF" in analysis.doubt_rows["rhythm"]:
        return False
    mostly_noise = summary["noise_share"] > _MOST_NOISE and not len(analysis.doubt_rows)
    return bool(summary["beats"] < _LEAST_BEATS or mostly_noise)


def analyze_printout(
    printout: Printout, models: Models, lead: str | None = None, route: str | None = None
) -> PaperAnalysis:
    choice, page = choose(printout, lead), printout.pages[0]
    opinion = _image_opinion(printout, choice, models, ROUTES[route or models.manifest["printout_route"]])
    screened = without_dead_time(choice.recording)
    survey = survey_recording(screened, models.delineator, second_opinion=opinion, floored=not models.af_only)
    if not models.af_only and is_another_signal(survey):
        raise RhythmlabError("no ECG was found: the line in the picture does not look like a human ECG.")
    doubts = (*choice.doubts, *_scale_doubts(survey, models, page.calibration.speed_mm_s))
    whole = replace(interpret(survey, models, choice.one_lead, doubts), recording=choice.recording)
    if _is_lifeless(whole):
        raise RhythmlabError(
            "no ECG was found: the line in the picture has no heartbeats. If this is an ECG, look at it yourself: "
            "a flat line is asystole or a loose electrode."
        )
    by_strip = [
        _part(whole, strip, (strip.first - choice.samples.start) / FS_HZ)
        if number in choice.numbers
        else _delineated(whole, strip, choice, models)
        for number, strip in enumerate(printout.strips)
    ]
    summary = whole.summary | {
        "strip": choice.numbers[0],
        "strips": len(printout.strips),
        "px_per_mm": round(page.px_per_mm, 2),
        "paper_speed_mm_s": page.calibration.speed_mm_s,
        "gain_mm_mv": page.calibration.gain_mm_mv,
        "scale_from": page.scale_from,
        "paper_speed_from": page.calibration.speed_from,
        "gain_from": page.calibration.gain_from,
    }
    return PaperAnalysis(**{**vars(whole), "summary": summary}, printout=printout, by_strip=by_strip)


def page_networks(models: Models) -> Networks:
    masks, words = models.page_networks
    return Networks(masks, partial(words.along_time, margin=_TILE_MARGIN))


def analyze_pictures(
    pictures: Iterable[Picture],
    models: Models,
    lead: str | None = None,
    speed_mm_s: float | None = None,
    px_per_mm: float | None = None,
) -> PaperAnalysis:
    return analyze_printout(read_printout(pictures, page_networks(models), speed_mm_s, px_per_mm), models, lead)
