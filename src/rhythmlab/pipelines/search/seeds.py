"""How much of a score is luck: the same run under several seeds."""

import logging
from typing import Any

import numpy as np
import pandas as pd

from rhythmlab.errors import RhythmlabError
from rhythmlab.pipelines.search.origin import origin_of
from rhythmlab.pipelines.search.trials import Trials
from rhythmlab.reporting.study import Section, made_by, percent, provenance_sections, stamps, study_page

logger = logging.getLogger(__name__)


def repeat(trials: Trials, seeds: Any, size: str) -> dict[str, Any]:
    """A seed draws the split, the balancing and the network's start. Only the main model is trained."""
    is_sound = isinstance(seeds, list) and all(type(seed) is int and seed >= 0 for seed in seeds)
    if not is_sound or len(set(seeds)) < max(2, len(seeds)):
        raise RhythmlabError(f"seeds is {seeds!r}. Give two or more different whole numbers, such as [0,1,2,3].")
    runs = [trials.run(trials.without_experiments() | {"seed": seed}) for seed in seeds]
    measure, protocols = runs[0]["measure"], {}
    for name in runs[0]["protocols"]:
        scores = [run["protocols"][name][measure] for run in runs]
        protocols[name] = {"scores": scores, "mean": float(np.mean(scores)), "sd": float(np.std(scores, ddof=1))}
    return {**origin_of(runs[0], size), "seeds": seeds, "by_protocol": protocols}


def page(paper: str, result: dict[str, Any]) -> str:
    table = pd.DataFrame(
        {
            "protocol": name,
            "mean": percent(own["mean"]),
            "SD, points": f"{100 * own['sd']:.2f}",
            "range": f"{100 * min(own['scores']):.1f} to {100 * max(own['scores']):.1f} %",
            **{f"seed {seed}": percent(score) for seed, score in zip(result["seeds"], own["scores"])},
        }
        for name, own in result["by_protocol"].items()
    )
    logger.info("%s over seeds\n\n%s\n\n%s", paper, table.to_string(index=False), "\n".join(stamps(result)))
    reading = (
        f"The measure is {result['measure'].replace('f1', 'F1')}. Each seed draws another split, balancing and start. "
        "A difference between two settings that is smaller than this spread may be luck."
    )
    sections: list[Section] = [("", [made_by(f"{paper}_seeds"), table, reading]), *provenance_sections(result)]
    return study_page(f"{result['title']}: the spread over seeds", sections, stamps(result))
