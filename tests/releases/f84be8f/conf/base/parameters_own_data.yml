own_data:
  ingest:
    folder: own           # under data/01_raw, or absolute
    labels: labels.csv    # in that folder, with the columns file, label and patient
    lead: null
    fs_hz: null           # for files that state no rate
  preprocess: {resample_hz: 120}
  segment: {window_s: 10, max_per_record: 60}
  split:
    paper: {by: example}
    patient: {by: patient}
  balance: {at_least: 300}
  train:
    model: {filters: [12, 24, 32, 48, 48], epochs: 12, learning_rate: 0.003, schedule: cosine}
  report: {title: Your own recordings}
