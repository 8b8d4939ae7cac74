cinc_af:
  preprocess:
    band_pass: {low_hz: 0.5, high_hz: 40, order: 100}
    scale: peak
    beats: {long_rr: 1.5, inversion_ratio: 0.6, inversion_needs_t: true, align: true}
  segment: {max_duration_s: 61}
  split:
    paper: {by: example, test_fraction: 0.25, validation_fraction: 0.06}
    patient: {by: patient, validation_fraction: 0.06}   # each record counts as a patient
    five_fold: {by: example, folds: 5, enabled: false}
  balance: {at_least: 7000, max_copies: 3, stretch: null, rotate_beats: true, drop_similar: 0.1}
  train:
    model:
      features: {beats: 160, before_s: 0.2, after_s: 0.4, level: true}
      filters: [32, 64]
      dense_units: 512
      epochs: 12
      batch_size: 32
      learning_rate: 0.01
      nesterov_momentum: 0.9
      schedule: cosine
      patience: null
    experiments:
      heart_rate_beats: {grid: {features.by_heart_rate: [true]}}
      long_window: {protocols: [paper], grid: {features.before_s: [1.4], features.decimation: [3]}}
      hrv: {enabled: true, protocols: [paper], grid: {features.hrv: [true]}}
  report:
    title: AF in short hand-held recordings (Kifer et al. 2019)
    citation: V. Kifer, N. Zagorodna and O. Hevko. Atrial Fibrillation Detection on Electrocardiograms with Convolutional Neural Networks. 2019. doi 10.35784/IAPGOS.116.
    method: A record's beats fill a matrix, from which a small VGG-like CNN tells normal, AF, other and noisy.
    main_is: mended
    twin_of_patient: null   # neither protocol knows patients
    patient_means: a split by record
    f1_classes: [N, A, O]
    published: 0.673      # the mean of its Table 1, which is the split that `paper` repeats
    published_details:
      - {test: a quarter of the training set, N: "0.84", A: "0.63", O: "0.55", noise: "0.60", mean F1: "0.67"}
      - {test: 5-fold, mean F1: "0.68"}
      - {test: the challenge's hidden set, N: "0.88", A: "0.69", O: "0.56", mean F1: "0.71"}
