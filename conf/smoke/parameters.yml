# A few records and an epoch or two: it checks the wiring, and its figures mean nothing.
size: smoke

data:
  databases:
    qtdb: {max_records: 12}
    ludb: {max_records: 12}
    mitdb: {max_records: 24, minutes: 9}   # fewer leave mitdb_rhythm one rhythm with two patients
    cpsc2021: {max_records: 9}
    cinc2017: {max_records: 160}
    afdb: {max_records: 8, minutes: 9}
    nsrdb: {max_records: 6, minutes: 5}
    chfdb: {max_records: 6, minutes: 5}
    ptbxl: {max_records: 100}
    ptbxl_af: {max_records: 8}
    ptbxl_rhythms: {max_records: 12}
    vfdb: {max_records: 6, minutes: 5}
    svdb: {max_records: 6, minutes: 4}
    cudb: {max_records: 6}
    cinc2015: {max_records: 30}
    nstdb: {minutes: 5}
    afdb_marks: {max_records: 3, minutes: 30}
    ltafdb_marks: {max_records: 6, minutes: 30}

afdb_pwave:
  segment: {pu_strips: 1, af_strips: 4, applied_minutes: 1}
  split: {patient: {folds: null}}
  train: {epochs: 2, steps_per_epoch: 15}
cinc_af:
  balance: {at_least: 40}
  train: {model: {epochs: 2}, experiments: {hrv: {enabled: false}}}
wavelet_anomaly:
  segment: {frames_per_lead: 8}
  split: {patient: {folds: null}, control: {folds: null}}
  train:
    model: {epochs: 1, features: {scales: 16}}
mitdb_rhythm:
  split: {patient: {folds: null}, paper_4_classes: {enabled: false}, patient_4_classes: {enabled: false}}
  balance: {at_least: 20, at_most: 40}
  train: {model: {epochs: 2}}
afdb_af:
  segment: {max_per_record: 12}
  split: {patient: {folds: null}, one_cohort: {enabled: false}}
  balance: {at_least: 20}
  train:
    model: {epochs: 2}
    experiments: {as_printed: {protocols: [patient], grid: {epochs: [1]}}}
own_data:
  train: {model: {epochs: 2}}
release:
  teacher: {epochs: 1, steps_per_epoch: 150}
  delineator: {epochs: 1, steps_per_epoch: 10}
  update: {epochs: 1, steps_per_epoch: 10}
  printout: {epochs: 1, steps_per_epoch: 5}
  page_masks: {filters: [4, 4], sheets: 4, crop_px: 32, epochs: 1, steps_per_epoch: 2, jobs: 1}
  page_words: {filters: [4, 4, 4], sheets: 2, epochs: 1, steps_per_epoch: 2, jobs: 1}
  describing: {jobs: 1}
  seconds: {epochs: 1, steps_per_epoch: 30}
  beats: {epochs: 1, steps_per_epoch: 30}
  conduction: {epochs: 1, steps_per_epoch: 5}
  rhythm: {epochs: 2}
  evaluation: {printed_copies: 1, printed_pages: 1}
resting:
  train: {filters: [4, 4, 4, 4], members: 1, epochs: 1, steps_per_epoch: 5}
