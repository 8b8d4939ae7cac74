"""The names of what can be found, the gravest first, and the numbers that define them."""

from collections.abc import Collection

FINDINGS = {
    "VF": "ventricular fibrillation or flutter",
    "VT": "ventricular tachycardia",
    "PAUSE": "pause or asystole",
    "AVB": "second- or third-degree AV block",
    "AF": "atrial fibrillation",
    "AFL": "atrial flutter",
    "SVT": "supraventricular tachycardia",
    "IVR": "idioventricular rhythm",
    "WPW": "pre-excitation",
    "PACED": "paced rhythm",
    "LBBB": "left bundle branch block",
    "RBBB": "right bundle branch block",
    "BIGEMINY": "ventricular bigeminy",
    "TRIGEMINY": "ventricular trigeminy",
    "AVB1": "first-degree AV block",
    "PVC": "ventricular ectopic beats",
    "PAC": "supraventricular ectopic beats",
    "BRADY": "sinus bradycardia",
    "TACHY": "sinus tachycardia",
}
GRAVE = ("VF", "VT", "PAUSE", "AVB")
"""One episode of these decides the verdict, even of a noisy recording."""
HARMLESS = ("PVC", "PAC", "BRADY", "TACHY")
"""Healthy people have these in the course of a day, so they do not by themselves rule out ``normal``."""
DOUBTS = {
    "VF": "possible VF, or artefact",
    "VT": "possible VT, obscured by missing signal or artefact",
    "PAUSE": "possible asystole, or a loose electrode",
}
"""What is said of a stretch that may be that rhythm."""
BEAT_TYPES = ("N", "S", "V", "Q", "F")
"""Only a person gives F, for a fusion beat."""
ECTOPY = {"PVC": "V", "PAC": "S"}
"""The findings that are single beats, and the type of those."""
DISORDERS = ("LBBB", "RBBB", "WPW", "AVB1")
"""The findings that lie in the usual beat, in the order of the conduction network's outputs."""
RHYTHMS = (*(name for name in FINDINGS if name not in (*ECTOPY, *DISORDERS)), "NOISE")
"""What has episodes."""
RIVALS = (("VF", "VT", "IVR"), ("AF", "AFL", "SVT", "BRADY", "TACHY"))
"""No moment has two rhythms of one group. Where they meet, the earlier one holds."""
VERDICTS = ("normal", "af", "other", "noisy")

PAUSE_S = 3.0
CLEAR_OF_BEAT_S = 0.2
"""Noise between two beats starts and ends this far from them."""
TACHYCARDIA_RR_S = 0.6
RUN_BEATS, SVT_BEATS = 3, 4
MIN_BEATS = 3
"""With fewer, there is no rhythm to judge."""


def in_words(finding: str, possible: Collection[str]) -> str:
    """``possible`` are the findings that are more often wrong than right."""
    return "possible " * (finding in possible) + FINDINGS.get(finding, finding)


def most_templates(duration_s: float) -> int:
    """As many groups of beats as a person will look through: 30 for an hour or less, and 100 for a day."""
    return int(min(100, max(30, 30 * (duration_s / 3600) ** 0.4)))


def clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}" if minutes >= 60 else f"{minutes}:{second:02}"
