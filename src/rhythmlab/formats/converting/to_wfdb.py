"""A WFDB record in format 16. The library writes the header; it could write the samples only all at once."""

from pathlib import Path

import numpy as np

from rhythmlab.formats.all_leads import Leads
from rhythmlab.formats.converting.counts import MISSING, as_counts, ascii_names, blocks, gains_of, start_of


def write_wfdb(leads: Leads, header: Path) -> None:
    import wfdb

    gains, n_leads, samples = gains_of(leads), len(leads.names), header.with_suffix(".dat")
    checksums = np.zeros(n_leads, np.int16)
    with samples.open("wb") as file:
        for _, block in blocks(leads):
            counts = as_counts(block, gains, MISSING)
            checksums += counts.sum(axis=0, dtype=np.int16)
            file.write(counts.tobytes())
    same = {"file_name": samples.name, "fmt": "16", "baseline": 0, "adc_res": 16, "adc_zero": 0, "block_size": 0}
    wfdb.Record(
        record_name=header.stem,
        n_sig=n_leads,
        fs=leads.fs_hz,
        sig_len=leads.n_samples,
        base_time=None if leads.start_clock_s is None else start_of(leads).time(),
        sig_name=ascii_names(leads, 80),
        units=["mV" if is_in_mv else "NU" for is_in_mv in leads.calibrated],
        adc_gain=gains.tolist(),
        init_value=as_counts(leads.read_mv(0, 1), gains, MISSING)[0].tolist(),
        checksum=checksums.tolist(),
        **{name: [value] * n_leads for name, value in same.items()},
    ).wrheader(str(header.parent), expanded=False)
