"""The analysis of a paper ECG's leads, and the way back from its times to the picture."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from rhythmlab.analysis.paper_resting import with_page_leads
from rhythmlab.analysis.result import Analysis
from rhythmlab.analysis.strips import StripEvidence, strip_result
from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.pictures import Picture
from rhythmlab.models.export import Models
from rhythmlab.printout.choice import Choice, choose, keeps_step
from rhythmlab.printout.cutouts import cut_out
from rhythmlab.printout.grid import FLAT_PX_PER_MM
from rhythmlab.printout.leads import FS_HZ, Strip
from rhythmlab.printout.page import Networks
from rhythmlab.printout.reading import Printout, read_printout
from rhythmlab.printout.strips import column_logits
from rhythmlab.reporting.result import Columns, Result
from rhythmlab.steps.detect.chunks import Chunk
from rhythmlab.steps.detect.delineation import Delineators
from rhythmlab.steps.detect.survey import SecondOpinion, survey_leads
from rhythmlab.steps.flow import evidence_of, findings_of
from rhythmlab.steps.values.evidence import Evidence
from rhythmlab.steps.values.findings import Findings
from rhythmlab.steps.values.leads import Leads
from rhythmlab.steps.values.names import GRAVE
from rhythmlab.types import Array, Recording, Stated

ROUTES = {"trace": 0.0, "both": 0.35, "image": 1.0}
"""The weight of the image U-Net against the signal model."""
_TILE_MARGIN = 128
_SPEED_ERRORS = (2.0, 0.5)
_SCALE_ERRORS = (*_SPEED_ERRORS, 0.4, 0.33, 0.25, 0.2, 5.0)
_LATER_COLUMNS = ("edited", "nn", "template")
"""These come after the places, which were released first."""
_LEAST_BEATS, _MOST_NOISE = 2, 0.6


@dataclass(frozen=True)
class PaperAnalysis(Analysis):
    """The summary and episodes are the rhythm strip's; the tables of beats and waves cover every strip."""

    strips: tuple[StripEvidence, ...] = field(repr=False, kw_only=True)
    printout: Printout | None = field(default=None, repr=False, kw_only=True)
    """The pages. They are not saved with the results."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An earlier release's pickle has the places only in its pages."""
        if "strips" not in state:
            state["strips"] = tuple(StripEvidence(strip.lead, strip.places) for strip in state["printout"].strips)
        super().__setstate__(state)

    @cached_property
    def by_strip(self) -> list[Result]:
        assert self.evidence, "a result without evidence comes with its strips' results"
        whole = Result(self.summary, self.wave_rows, self.beat_rows, self.episode_rows, self.doubt_rows, self.recording)
        return [strip_result(whole, strip, self.evidence.calibration) for strip in self.strips]

    def blocks(self, table: str) -> Iterator[Columns]:
        if table == "episodes":
            yield from super().blocks(table)
            return
        for number, (strip, own) in enumerate(zip(self.strips, self.by_strip)):
            for columns in own.blocks(table):
                samples = np.rint(columns["time_s" if table == "beats" else "peak_s"] * FS_HZ).astype(int)
                places = strip.places.take(samples, mode="clip")
                x_px, y_px = places["picture_px"].astype(float).round(1).T
                where = {"strip": np.full(len(places), number), "x_px": x_px, "y_px": y_px}
                where |= {"lead": np.full(len(places), strip.lead), "page": places["page"].astype(int)}
                later = {name: columns.pop(name) for name in _LATER_COLUMNS if name in columns}
                yield columns | where | later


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


def _strip_evidence(strip: Strip, is_main: bool, choice: Choice, models: Models) -> StripEvidence:
    placed = strip.lead, strip.places, (strip.first - choice.samples.start) / FS_HZ, len(strip.signal_mv) / FS_HZ
    if is_main:
        return StripEvidence(*placed)
    leads = Leads.of(Recording.from_array(strip.signal_mv, FS_HZ, strip.lead), screened=False)
    survey = survey_leads(leads, Delineators(models.delineator, level_floor=models.level_floor))
    is_in_step = keeps_step(strip, choice.recording.signal_mv, choice.samples)
    return StripEvidence(*placed, is_in_step, survey.beats, survey.waves, survey.unreadable_s)


def _scale_doubts(evidence: Evidence, speed_mm_s: float) -> list[str]:
    """Another paper speed is worth a warning. A larger error means that the grid was misread."""
    if not (likelier_hz := evidence.about.likelier_fs_hz):
        return []
    if likelier_hz / FS_HZ not in _SPEED_ERRORS and not (evidence.blocks["vt_or_vf"] > 0).any():
        raise RhythmlabError(
            "the grid and the waves disagree about the scale. Scan at 100 dpi or more, or pass --px-per-mm."
        )
    return [
        f"The scale may be wrong: the waves would fit a human heart at about {speed_mm_s * likelier_hz / FS_HZ:.0f} "
        f"mm/s, not {speed_mm_s:g}. Check --paper-speed and --px-per-mm."
    ]


def _is_lifeless(findings: Findings) -> bool:
    summary = findings.summary
    if set(summary["findings"]) & set(GRAVE) or "VF" in findings.doubt_rows["rhythm"]:
        return False
    mostly_noise = summary["noise_share"] > _MOST_NOISE and not len(findings.doubt_rows)
    return bool(summary["beats"] < _LEAST_BEATS or mostly_noise)


def analyze_printout(
    printout: Printout, models: Models, lead: str | None = None, route: str | None = None, stated: Stated | None = None
) -> PaperAnalysis:
    choice, page = choose(printout, lead), printout.pages[0]
    opinion = _image_opinion(printout, choice, models, ROUTES[route or models.manifest["printout_route"]])
    options = {"second_opinion": opinion, "rate_factors": _SCALE_ERRORS}
    evidence = evidence_of(choice.recording, models, is_patchwork=not choice.one_lead, **options)
    if not evidence.about.is_ecg:
        raise RhythmlabError("no ECG was found: the line in the picture does not look like a human ECG.")
    evidence = evidence.doubting(*choice.doubts, *_scale_doubts(evidence, page.calibration.speed_mm_s))
    strips = tuple(
        _strip_evidence(strip, number in choice.numbers, choice, models) for number, strip in enumerate(printout.strips)
    )
    evidence = with_page_leads(evidence, printout, choice, strips, stated, models)
    findings = findings_of(evidence)
    if _is_lifeless(findings):
        raise RhythmlabError(
            "no ECG was found: the line in the picture has no heartbeats. If this is an ECG, look at it yourself: "
            "a flat line is asystole or a loose electrode."
        )
    summary = findings.summary | {
        "strip": choice.numbers[0],
        "strips": len(printout.strips),
        "px_per_mm": round(page.px_per_mm, 2),
        "paper_speed_mm_s": page.calibration.speed_mm_s,
        "gain_mm_mv": page.calibration.gain_mm_mv,
        "scale_from": page.scale_from,
        "paper_speed_from": page.calibration.speed_from,
        "gain_from": page.calibration.gain_from,
    }
    parts = vars(replace(findings, summary=summary))
    return PaperAnalysis(**parts, recording=choice.recording, evidence=evidence, strips=strips, printout=printout)


def page_networks(models: Models) -> Networks:
    masks, words = models.page_networks
    return Networks(masks, partial(words.along_time, margin=_TILE_MARGIN))


def analyze_pictures(
    pictures: Iterable[Picture],
    models: Models,
    lead: str | None = None,
    speed_mm_s: float | None = None,
    px_per_mm: float | None = None,
    stated: Stated | None = None,
) -> PaperAnalysis:
    printout = read_printout(pictures, page_networks(models), speed_mm_s, px_per_mm)
    return analyze_printout(printout, models, lead, stated=stated)
