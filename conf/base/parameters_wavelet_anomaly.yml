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
    citation: M. Gołgowski and S. Osowski. Classical versus deep learning methods for anomaly detection in ECG using wavelet transformation. 2021. doi 10.15199/48.2021.06.13.
    method: Statistics of a frame's wavelet bands go to nine classifiers, and its scalogram to a CNN. Extra Trees is the main model.
    main_is: as printed
    measure: accuracy
    normal_class: NSR
    published: 0.9778
    published_details:
      - {method: "Extra Trees, 24 DWT features", accuracy: 97.78 %}
      - {method: "CNN, Mexican hat, 128 scales", accuracy: 82.06 %}
    published_variants:     # Tables 1 and 2: accuracy; precision; sensitivity
      selection:
        12 gradient_boosting: 94.19; 92.68; 93.84 %
        12 ada_boost: 83.79; 81.78; 86.18 %
        12 extra_trees: 96.07; 94.93; 95.75 %
        12 random_forest: 94.99; 93.55; 94.56 %
        12 svm: 93.42; 91.78; 92.82 %
        12 gaussian_process: 89.76; 87.55; 88.26 %
        12 mlp: 81.91; 81.8; 76.53 %
        12 knn: 95.27; 93.53; 94.57 %
        12 naive_bayes: 81.3; 78.53; 75.41 %
        24 gradient_boosting: 95.12; 95.09; 93.49 %
        24 ada_boost: 90.18; 88.56; 89.62 %
        24 extra_trees: 97.78; 97.54; 97.20 %
        24 random_forest: 97.61; 97.13; 96.49 %
        24 svm: 95.82; 94.28; 94.44 %
        24 gaussian_process: 92.61; 91.54; 90.34 %
        24 mlp: 84.5; 81.42; 81.09 %
        24 knn: 97.37; 96.3; 96.07 %
        24 naive_bayes: 80.05; 73.92; 72.32 %
        48 gradient_boosting: 93.00; 93.25; 88.90 %
        48 ada_boost: 91.88; 93.38; 87.37 %
        48 extra_trees: 96.14; 96.58; 94.27 %
        48 random_forest: 92.81; 94.37; 88.74 %
        48 svm: 90.79; 93.22; 84.95 %
        48 gaussian_process: 93.85; 93.50; 89.43 %
        48 mlp: 85.51; 86.64; 80.05 %
        48 knn: 95.85; 95.30; 94.45 %
        48 naive_bayes: 73.71; 69.08; 65.86 %
        78 gradient_boosting: 92.61; 90.53; 91.18 %
        78 ada_boost: 92.10; 90.20; 89.47 %
        78 extra_trees: 94.27; 94.78; 91.29 %
        78 random_forest: 91.40; 92.70; 86.80 %
        78 svm: 90.18; 93.51; 84.71 %
        78 gaussian_process: 94.08; 94.67; 91.06 %
        78 mlp: 88.97; 89.50; 84.54 %
        78 knn: 96.32; 96.03; 95.11 %
        78 naive_bayes: 50.65; 70.95; 52.28 %
      scalograms:
        gaus8 16: 69.62; 70.53; 68.33 %
        gaus8 32: 71.93; 72.37; 71.16 %
        gaus8 64: 81.00; 81.31; 80.55 %
        gaus8 128: 81.42; 81.69; 81.03 %
        mexh 16: 72.96; 73.47; 72.19 %
        mexh 32: 75.98; 76.38; 75.57 %
        mexh 64: 80.16; 80.51; 79.81 %
        mexh 128: 82.06; 82.28; 81.51 %
        morl 16: 72.16; 72.58; 71.32 %
        morl 32: 75.15; 75.63; 74.83 %
        morl 64: 77.27; 77.76; 76.43 %
        morl 128: 80.00; 80.46; 79.55 %
