seed: 0

# Recorded with every dataset. Results of the size smoke are stamped, and never stand beside a published figure.
size: base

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
    ptbxl_af: {max_records: 300}

# For the pipelines <paper>_apply.
apply:
  folder: recordings    # under data/01_raw, or absolute
  lead: null            # by default the one closest to II
  fs_hz: null           # for files that state no rate
  model: null           # one of the paper's saved models, such as "paper main"
  trusted_types: []     # further types that a scikit-learn model's file may hold

# For the pipelines <paper>_seeds.
seeds: [0, 1, 2, 3]

# For the pipelines <paper>_sweep.
sweep:
  grid: {}              # such as {preprocess.resample_hz: [100, 200], train.model.epochs: [5, 10]}
  protocol: patient
  folds: 3              # among the patients who are not tested

# For the per-record work of ingest and preprocess.
workers:
  jobs: 1
  scheduler: null
