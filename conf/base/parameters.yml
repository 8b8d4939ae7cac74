seed: 0

data:
  # auto takes the first that works of local, mirror, download, stand-in and simulated.
  # Any one of these pins the source; each database may pin its own.
  source: auto
  base_url: https://physionet.org/files
  databases:
    # A download fetches the opening and the arrhythmias of these minutes: the papers read nothing else.
    afdb: {minutes: 180, excerpts: {opening_min: 6, per_rhythm_min: 30}}
    nsrdb: {minutes: 30}
    chfdb: {minutes: 9}
    cpsc2021: {max_records: 60}

# For the per-record work of ingest and preprocess.
workers:
  jobs: 1
  scheduler: null
