"""The leads of a resting ECG, which a report shows even where the analysis does not consult them."""

from rhythmlab.formats.channels import TWELVE_LEADS, Channel, standard_lead
from rhythmlab.formats.leads.limb import with_limb_leads
from rhythmlab.formats.leads.naming import Claim, claim_of

LONGEST_RESTING_ECG_S = 120
"""Resting ECGs take 10 s, and those of some research databases up to two minutes."""


def standard_channels(channels: list[Channel], main: Channel) -> list[Channel]:
    """Those of the twelve leads that are in step with the main one, in their usual order."""
    in_step = [each for each in channels if (each.fs_hz, each.n_samples) == (main.fs_hz, main.n_samples)]
    leads = sorted((each for each in in_step if claim_of(each) <= Claim.HINTED), key=claim_of)
    by_name = {standard_lead(each.name): each for each in reversed(leads)}
    if all(name.lower() in by_name for name in TWELVE_LEADS[6:]):
        # Many files store only the eight leads from which the rest follow.
        by_name = {standard_lead(each.name): each for each in with_limb_leads(list(by_name.values()))}
    return [by_name[name.lower()] for name in TWELVE_LEADS if name.lower() in by_name]
