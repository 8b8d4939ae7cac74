afdb_af:
  preprocess:
    leads: first
    # The paper prints 0.6457, most likely for 0.6745, the median of a standard normal's magnitude.
    denoise: {wavelet: sym5, levels: 8, mad_to_sigma: 0.6745}
    scale: min_max
  segment: {samples: 2700, common_rate_hz: 250, max_per_record: 150}
  split:
    paper:
      by: example
      test_fraction: 0.1
      validation_fraction: 0.03
      where: {rate: [own]}
      without: &cohort_sinus {database: afdb, label: Normal}
    # These two take Normal from the AF cohort, so that no class has a database or a bandwidth of its own.
    patient: {by: patient, folds: 3, validation_fraction: 0.08, where: {rate: [common], database: [afdb]}}
    one_cohort: {by: example, validation_fraction: 0.03, where: {rate: [common], database: [afdb]}}
    # The paper's training set. Is the AF cohort's sinus rhythm then called Normal?
    control: {by: patient, validation_fraction: 0.08, where: {rate: [common]}, only_tested: *cohort_sinus}
  balance: {at_least: 200}
  train:
    model:
      conv_layers: 5
      filters: [12, 32]
      dense_units: 64
      scaled: true
      epochs: 25
      batch_size: 24
      learning_rate: 0.002
      schedule: cosine
    experiments:
      depth: {protocols: [paper], grid: {conv_layers: [3, 4, 5, 6]}}
      tuning: {protocols: [paper], grid: {learning_rate: [0.001, 0.0001], batch_size: [32, 24, 16]}}
  report:
    title: AF from denoised segments (Fachrurrozi et al.)
    measure: accuracy
    twin_of_patient: one_cohort
    published: 1.0
