afdb_pwave:
  preprocess: {resample_hz: 128, optional_databases: [ptbxl_af]}
  segment:
    strip_s: 10
    margin_s: 0.5         # a strip's ends give context; its neighbours score them
    pu_strips: 16         # further strips per qtdb record, scored against ecgpuwave
    af_strips: 30         # P-free strips per record of the AF cohort
    applied_minutes: 5
    p_marks: null         # a CSV file or a folder of .pwave files, under data/01_raw or absolute
  split:
    paper: {by: example, validation_fraction: 0.05}
    patient: {by: patient, folds: 3, validation_fraction: 0.05}
    pu: {by: example, validation_fraction: 0.03, where: {database: [qtdb], scored: [true]}, enabled: false}
    five_fold: {by: example, folds: 5, validation_fraction: 0.05, enabled: false}
  balance: {at_least: 1400, max_copies: 2}
  train:
    network:
      height_px: 32
      width_px: 512
      stem: [16, 2]
      filters: [24, 32, 48, 48, 48]
      pools: [[2, 2], [1, 2], [1, 2], [1, 2]]
      convs_per_level: 1
    mask_weights: [1, 0.3, 0.3]   # P, QRS, T. Only P is scored; the others speed up learning
    strip_weights: {q1c: 2, resting_af: 0.5}   # how often each kind of strip is drawn; the others have 1
    program_marks: [pu]           # protocols that learn from ecgpuwave
    p_erasing: 0.25               # scales how often augmentation erases P waves
    p_obscuring: 0.3              # the share of strips whose P waves it makes fainter or earlier
    epochs: 14
    steps_per_epoch: 250
    simulated_steps_per_epoch: 15
    batch_size: 16
    learning_rate: 0.004
  detect:
    threshold: 0.3                # chosen on held-out patients of the training side
    min_wave_s: 0.04
  report:
    title: P waves in pictures of ECG strips (Costandy et al. 2020)
    citation: R. N. Costandy, S. M. Gasser, M. S. El-Mahallawy, M. W. Fakhr and S. Y. Marzouk. P-Wave Detection Using a Fully Convolutional Neural Network in Electrocardiogram Images. Applied Sciences 10, 976, 2020.
    method: Strips of 10 s are printed as pictures, and a 2-D U-Net marks the pixels of P waves.
    main_is: mended
    published: 0.9723
    published_details:
      - {"P waves, qtdb .q1c": "published", accuracy: 98.9 %, sensitivity: 97.24 %, precision: 97.22 %, F1: 97.23 %}
      - {"P waves, qtdb .q1c": "published, on .pu marks", accuracy: 98.74 %, sensitivity: 98.97 %, precision: 99.45 %, F1: 99.21 %}
      - {"P waves, qtdb .q1c": "NeuroKit2 0.3.0, all records", F1: 92.55 %, P per AF beat: "0.99"}
    published_tables:
      Table 4, five folds on qtdb .pu:
        - {method: "the paper's U-Net", accuracy: 98.74 %, sensitivity: 98.4 %, precision: 98.74 %}
        - {method: "Peimankar and Puthusserypady, LSTM", accuracy: 98.48 %, sensitivity: 97.22 %}
      Table 6, on qtdb .q1c:
        - {method: "the paper's U-Net", accuracy: 98.9 %, sensitivity: 97.24 %, precision: 97.22 %}
        - {method: "Martínez et al., wavelets", sensitivity: 98.87 %, precision: 91.03 %}
        - {method: "Laguna et al., low-pass differentiation", sensitivity: 97.70 %, precision: 91.17 %}
        - {method: "Lenis, wavelets", sensitivity: 100 %, precision: 88.15 %}
        - {method: "Panigrahy, differential evolution", accuracy: 98.5 %, sensitivity: 98.9 %}
        - {method: "Abrishami, ConvNet", accuracy: 96.2 %}
