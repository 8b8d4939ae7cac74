# Every size and setting as the papers print it. docs/pipelines.md estimates the time.
size: paper

data:
  databases:
    afdb: {minutes: null}
    nsrdb: {minutes: 90}

afdb_pwave:
  split: {patient: {folds: null}, pu: {enabled: true}}
  train:
    network:
      height_px: 512
      width_px: 512
      stem: null
      filters: [64, 128, 256, 512, 1024]
      pools: [[2, 2], [2, 2], [2, 2], [2, 2]]
      convs_per_level: 2
    mask_weights: [1]
    epochs: 20
    steps_per_epoch: 230  # the paper's 460 pictures
    batch_size: 2
    learning_rate: 0.0001
  detect: {threshold: 0.5}
  report: {main_is: at the printed size}
cinc_af:
  preprocess: {beats: {inversion_needs_t: false}}
  split: {five_fold: {enabled: true}}
  balance: {at_least: 2400, stretch: [0.1, 0.25], rotate_beats: false}
  train: {model: {features: {level: false}, epochs: 30, schedule: plateau, patience: 7}}
  report: {main_is: as printed}
wavelet_anomaly:
  train:
    model: {filters: [128, 256, 256], epochs: 30, learning_rate: 0.001, schedule: constant}
    experiments: {classifiers: {enabled: false}, selection: {enabled: true}, scalograms: {enabled: true}}
mitdb_rhythm:
  preprocess: {resample_hz: null}
  balance: {at_least: 100, at_most: 100}
  train:
    model: {filters: [16, 32, 32, 64, 64, 96], epochs: 40}
  report: {main_is: as printed}
afdb_af:
  segment: {max_per_record: 250}
  balance: {at_least: null}
  train:
    model:
      features: {kind: samples}
      without_databases: [ptbxl_rhythms]
      conv_layers: 5
      filters: [64, 128]
      dense_units: 128
      scaled: false
      augment: false
      class_weights: {AF: 1}
      epochs: 100
      learning_rate: 0.001
      schedule: constant
    experiments:
      as_printed: {enabled: false}
      depth: {enabled: true, based_on: null}
      tuning: {enabled: true, based_on: null}
  report: {main_is: as printed}
