mitdb_rhythm:
  preprocess: {leads: [MLII], resample_hz: 120}
  segment:
    window_s: 10
    step_s: 1
    overlap_except: [N, AFIB]
    sinus_beats: [N]
    published_counts:     # the paper's Table 1: files, parts, seconds, pieces
      N: [33, 603, 36731, 3427]
      AFIB: [8, 77, 7392, 706]
      P: [2, 68, 2516, 227]
      SBR: [1, 10, 1567, 152]
      B: [6, 40, 1443, 127]
      T: [7, 36, 819, 72]
      BII: [1, 5, 698, 68]
      AFL: [3, 17, 538, 48]
      PREX: [1, 19, 415, 35]
      SVTA: [3, 5, 141, 12]
      VFL: [1, 4, 132, 12]
      IVR: [2, 2, 130, 12]
      AB: [1, 2, 80, 7]
      VT: [1, 2, 74, 6]
      NOD: [2, 5, 73, 6]
    published_sampling:   # its other columns: PieTst, Test, Shifts, Learn
      N: [2824, 10, 0, 3417]
      AFIB: [629, 10, 0, 696]
      P: [159, 10, 0, 217]
      SBR: [142, 10, 0, 142]
      B: [87, 10, 0, 117]
      T: [36, 7, 1, 164]
      BII: [63, 7, 3, 115]
      AFL: [31, 5, 1, 101]
      PREX: [16, 4, 2, 161]
      SVTA: [7, 1, 5, 116]
      VFL: [8, 1, 8, 107]
      IVR: [10, 1, 9, 101]
      AB: [5, 1, 10, 106]
      VT: [4, 1, 7, 103]
      NOD: [1, 1, 8, 109]
  split:
    paper: {by: example, test_fraction: 0.1, validation_fraction: 0.02, max_test_per_class: 10}
    patient: {by: patient, folds: 3, validation_fraction: 0.05}
    paper_4_classes: {by: example, test_fraction: 0.1, validation_fraction: 0.02, classes: [N, AFIB, P, B]}
    patient_4_classes: {by: patient, folds: 3, validation_fraction: 0.05, classes: [N, AFIB, P, B]}
  balance: {at_least: 150, at_most: 500, inverted_copies: true}
  train:
    model: {filters: [12, 24, 32, 48, 48], epochs: 8, learning_rate: 0.003, schedule: cosine}
  report:
    title: Rhythm recognition in MIT-BIH (Nurutdinov 2021)
    citation: A. M. Nurutdinov. ECG Rhythm Recognition by Convolutional Neural Network. Seifullin Readings 17, volume 1, part 4, 201-205, 2021.
    method: A CNN names one of fifteen rhythms from 10 s of raw MLII. The paper does not describe its network.
    main_is: scaled down
    measure: accuracy
    published: 0.96
    published_details:
      - {task: 15 classes, accuracy: "0.96", macro F1: "0.85", ranking: "0.968"}
      - {task: 4 classes, accuracy: "0.97", macro F1: "0.81", ranking: "0.983"}
