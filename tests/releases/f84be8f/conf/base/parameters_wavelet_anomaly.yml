wavelet_anomaly:
  preprocess: {resample_hz: 128, optional_databases: [chfdb]}
  segment: {frame_samples: 1024, frames_per_lead: 64}
  split:
    paper: {by: example, test_fraction: 0.3, validation_fraction: 0.03}
    patient: {by: patient, folds: 3, test_fraction: 0.3, validation_fraction: 0.03}
    control: {by: patient, folds: 3, validation_fraction: 0, classes: [ARR, NSR], where: {sinus: [true]}}
  balance: {}
  train:
    model:
      features: {kind: dwt, dwt_wavelet: db4, levels: 6, cwt_wavelet: mexh, scales: 128}
      estimator: extra_trees
      selected: 24
      filters: [16, 32, 32]
      epochs: 4
      learning_rate: 0.003
      schedule: cosine
    experiments:
      classifiers:
        enabled: true
        grid:
          estimator: &nine
            [gradient_boosting, ada_boost, extra_trees, random_forest, svm, gaussian_process, mlp, knn, naive_bayes]
      selection: {grid: {selected: [12, 24, 48, 78], estimator: *nine}}
      cnn: {enabled: true, grid: {features.kind: [cwt]}}
      scalograms:
        grid: {features.kind: [cwt], features.cwt_wavelet: [gaus8, mexh, morl], features.scales: [16, 32, 64, 128]}
  report:
    title: Wavelet features for ECG anomalies (Gołgowski et al. 2021)
    measure: accuracy
    normal_class: NSR
    published: 0.9778
    published_details:
      - {method: "Extra Trees, 24 DWT features", accuracy: 97.78 %}
      - {method: "CNN, Mexican hat, 128 scales", accuracy: 82.06 %}
