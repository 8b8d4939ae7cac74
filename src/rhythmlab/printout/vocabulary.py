"""The words on a page that matter, in the order of the word network's outputs."""

from rhythmlab.formats.channels import TWELVE_LEADS

CHEST_LEADS = TWELVE_LEADS[6:]
LEAD_NAMES = (*TWELVE_LEADS, "-aVR", "V3R", "V4R", "V7", "V8", "V9")
SPEEDS_MM_S = {"12.5 mm/s": 12.5, "25 mm/s": 25.0, "50 mm/s": 50.0}
GAINS_MM_MV = {"5 mm/mV": 5.0, "10 mm/mV": 10.0, "20 mm/mV": 20.0}
TERMS = (*LEAD_NAMES, *SPEEDS_MM_S, *GAINS_MM_MV)
UPRIGHT, OVERTURNED = len(TERMS), len(TERMS) + 1
"""Two more outputs, which any text sets."""
