"""Real noise from nstdb. Each role has its own part of each record."""

from rhythmlab.dsp.conditioning import passband, without_baseline
from rhythmlab.dsp.noise import NoiseBank
from rhythmlab.dsp.resampling import resample
from rhythmlab.errors import RhythmlabError
from rhythmlab.types import Array, Cohort

_PARTS = {"train": (0.0, 0.65), "validation": (0.65, 0.75), "test": (0.75, 1.0)}


def recorded_noise(nstdb: Cohort, role: str, fs_hz: float) -> dict[str, list[Array]]:
    """The leads of ``bw``, ``ma`` and ``em``, about zero."""
    found = {}
    for record in nstdb:
        start, stop = (round(share * record.signals_mv.shape[1]) for share in _PARTS[role])
        leads = (resample(lead[start:stop], record.fs_hz, fs_hz, passband(record.fs_hz)) for lead in record.signals_mv)
        found[record.name] = [lead - lead.mean() for lead in leads]
    if lacking := {"bw", "ma", "em"} - set(found):
        raise RhythmlabError(f"nstdb lacks its record {min(lacking)}. Copy the database again.")
    return found


def noise_bank(nstdb: Cohort, role: str, fs_hz: float, seed: int) -> NoiseBank:
    recorded, bank = recorded_noise(nstdb, role, fs_hz), NoiseBank(fs_hz, seed)
    # Muscle and motion are scaled by what is left of them once the baseline is gone.
    muscle, motion = ([without_baseline(lead) for lead in recorded[name]] for name in ("ma", "em"))
    bank.add_recorded(recorded["bw"], muscle, motion)
    return bank
