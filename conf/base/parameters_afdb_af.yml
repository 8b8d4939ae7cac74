afdb_af:
  preprocess:
    leads: first
    # The paper prints 0.6457, most likely for 0.6745, the median of a standard normal's magnitude.
    denoise: {wavelet: sym5, levels: 8, mad_to_sigma: 0.6745}
    scale: min_max
    keep_recorded: true
    optional_databases: [ptbxl_rhythms]
  segment: {samples: 2700, common_rate_hz: 250, max_per_record: 150}
  split:
    paper:
      by: example
      test_fraction: 0.1
      validation_fraction: 0.03
      where: {rate: [own]}
      without: &cohort_sinus {database: afdb, label: Normal}
    # These two take Normal from the AF cohort, so that no class has a database or a bandwidth of its own.
    patient:
      by: patient
      folds: 3
      validation_fraction: 0.08
      where: &cohort {rate: [common], database: [afdb]}
      also_trained_on: &resting [ptbxl_rhythms]
    one_cohort: {by: example, validation_fraction: 0.03, where: *cohort, also_trained_on: *resting}
    # The paper's training set. Is the AF cohort's sinus rhythm then called Normal?
    control: {by: patient, validation_fraction: 0.08, where: {rate: [common]}, only_tested: *cohort_sinus}
  balance: {at_least: 200}
  train:
    model:
      features: {kind: standardised, rate_hz: 100}
      conv_layers: 6
      filters: [12, 32]
      dense_units: 64
      scaled: true
      augment: true
      class_weights: {AF: 2}    # a missed AF is worse than a false one
      epochs: 20
      batch_size: 24
      learning_rate: 0.003
      schedule: cosine
    experiments:
      # The printed layers, at an eighth of their width, on the paper's input and data.
      as_printed:
        enabled: true
        protocols: &all [paper, patient, one_cohort, control]
        grid:
          features.kind: [samples]
          without_databases: [*resting]
          conv_layers: [5]
          filters: [[8, 16]]
          dense_units: [16]
          scaled: [false]
          augment: [false]
          class_weights: [{}]
          epochs: [24]
          learning_rate: [0.001]
          schedule: [constant]
      intervals: {enabled: true, protocols: *all, grid: {features.kind: [intervals]}}
      leak: {enabled: true, protocols: *all, grid: {features.kind: [moments], without_databases: [*resting]}}
      depth: {protocols: [paper], based_on: as_printed, grid: {conv_layers: [3, 4, 5, 6]}}
      tuning: {protocols: [paper], based_on: as_printed, grid: {learning_rate: [0.001, 0.0001], batch_size: [32, 24, 16]}}
  report:
    title: AF from denoised segments (Fachrurrozi et al.)
    citation: M. Fachrurrozi, M. N. Rachmatullah and R. M. Setiadi. Classification of Atrial Fibrillation in ECG Signal Using Deep Learning.
    method: A 1-D CNN sorts wavelet-denoised segments of 2,700 samples into Normal, AF and Non-AF.
    main_is: mended
    headline_variants:
      as_printed: ours, as printed
      intervals: "baseline: intervals between beats"
      leak: "leak: mean, SD and range alone"
    measure: accuracy
    class_against_rest: AF
    twin_of_patient: one_cohort
    published: 1.0
    published_variants:     # Tables 3 and 5
      depth:
        "3": AF 0.89; Non-AF 0.96; Normal 0.90
        "4": AF 0.98; Non-AF 0.86; Normal 0.99
        "5": AF 1.00; Non-AF 1.00; Normal 1.00
        "6": AF 1.00; Non-AF 0.99; Normal 1.00
      tuning:
        0.001 32: AF 1.00; Non-AF 0.99; Normal 1.00
        0.0001 32: AF 0.91; Non-AF 0.99; Normal 0.93
        0.001 24: AF 1.00; Non-AF 1.00; Normal 1.00
        0.0001 24: AF 1.00; Non-AF 0.99; Normal 1.00
        0.001 16: AF 0.93; Non-AF 1.00; Normal 0.95
        0.0001 16: AF 1.00; Non-AF 1.00; Normal 1.00
    published_tables:
      Table 6, F1 of other methods on other data:
        - {method: the paper's own, AF: 100 %, Non-AF: 100 %, Normal: 100 %, overall: 100 %}
        - {method: Nurmaini et al., AF: 94.68 %, Non-AF: 98.41 %, Normal: 99.36 %, overall: 97.48 %}
        - {method: Fayyazifar, AF: 83.87 %, Non-AF: 72.34 %, Normal: 91.39 %, overall: 82.45 %}
        - {method: Xiong et al., AF: 82 %, Non-AF: 90 %, Normal: 75 %, overall: 82 %}
        - {method: Chandra et al., AF: 73 %, Non-AF: 56 %, Normal: 86 %, overall: 71 %}
