resting:
  preprocess:
    leads: [I, II, III, aVR, aVL, aVF, V1, V2, V3, V4, V5, V6]   # No filter: it would bend the ST segment.
  # For patients that neither the frozen table nor PTB-XL's folds give a role.
  split: {test_fraction: 0.2, validation_fraction: 0.08}
  # The export whose networks find the beats, and which gets the new model. By default, the shipped one.
  segment: {models: null}
  train:
    filters: [48, 64, 80, 96]
    members: 4
    epochs: 8
    steps_per_epoch: 800
    batch_size: 64
    learning_rate: 0.003
    printed_share: 0.25
    checkpoints: data/checkpoints
  calibration:
    passed_share: 0.07      # of the validation ECGs with an ST change or infarct, those whose shape may pass for normal
    false_swap_share: 0.004
    least_f1: 0.3           # a statement that does worse on the validation fold is left out
  report:
    role: test              # use validation while you change anything above
    # The macro AUC of the five classes on fold 10, in Strodthoff et al. 2021.
    published: {the best single network: 0.930}
