release:
  # The export that release_<network> and release_calibration build on. By default, the shipped one.
  base: {models: null}
  # For patients that the frozen table lacks. Each gets a role from a hash of their id.
  split:
    test_fraction: 0.2
    validation_fraction: 0.08
    left_out: [nsrdb, cpsc2021, afdb_marks]
    pinned: {train: [], validation: [], test: []}
  shape: {filters: [16, 24, 32, 48, 64, 96]}
  teacher:
    epochs: 8
    steps_per_epoch: 600
    batch_size: 16
    learning_rate: 0.004
    checkpoints: data/checkpoints
    shares: {ludb: 0.47, qtdb: 0.17, mitdb: 0.2, cinc2017: 0.05, ptbxl: 0.07, vfdb: 0.04}
  delineator:
    epochs: 26
    steps_per_epoch: 1200
    batch_size: 24
    learning_rate: 0.0025
    checkpoints: data/checkpoints
    shares: {ludb: 0.2, qtdb: 0.07, mitdb: 0.12, svdb: 0.12, cinc2017: 0.13, ptbxl: 0.21, vfdb: 0.05, cudb: 0.05, cinc2015: 0.05}
    scout_filters: [16, 24, 32, 32, 32]
    scout_learning_rate: 0.004
  # For release_update, which goes on from the base's delineator in place of a teacher.
  update:
    epochs: 15
    steps_per_epoch: 1000
    batch_size: 24
    learning_rate: 0.0007
    checkpoints: data/checkpoints
    shares: ${release.delineator.shares}
    scout_filters: ${release.delineator.scout_filters}
    scout_learning_rate: 0.004
  printout:
    network:
      height_px: 32
      width_px: 384
      stem: [16, 2]
      filters: [24, 32, 48, 48, 48]
      pools: [[2, 2], [1, 2], [1, 2], [1, 2]]
      convs_per_level: 1
    epochs: 8
    steps_per_epoch: 300
    batch_size: 12
    learning_rate: 0.004
    checkpoints: data/checkpoints
    shares: {ludb: 0.62, qtdb: 0.13, mitdb: 0.09, cinc2017: 0.15}
  page_masks:
    filters: [16, 32, 48, 64]
    sheets: 12000
    crop_px: 128
    from_base: false                   # for release_page_masks; if true, use a learning rate of about 0.0008
    epochs: 20
    steps_per_epoch: 800
    batch_size: 8
    learning_rate: 0.004
    checkpoints: data/checkpoints
    jobs: 2
  page_words:
    filters: [16, 32, 64]
    sheets: 4000
    epochs: 8
    steps_per_epoch: 800
    batch_size: 24
    learning_rate: 0.005
    checkpoints: data/checkpoints
    jobs: 2
  describing:
    plain_resting_share: 0.15          # of the ptbxl records that have none of the findings
    jobs: 2
  seconds:
    filters: 16
    epochs: 5
    steps_per_epoch: 800
    batch_size: 16
    learning_rate: 0.004
    checkpoints: data/checkpoints
    shares: {vfdb: 0.17, cudb: 0.15, cinc2015: 0.14, mitdb: 0.05, svdb: 0.05, cinc2017: 0.1, ptbxl: 0.04}
    made_shares: {emergency: 0.35, retimed: 0.05}
  beats:
    filters: 48
    epochs: 7
    steps_per_epoch: 1000
    batch_size: 20
    learning_rate: 0.003
    checkpoints: data/checkpoints
    shares: {ptbxl: 0.27, cinc2017: 0.08, mitdb: 0.1, svdb: 0.17, ltafdb_marks: 0.09, cinc2015: 0.04, vfdb: 0.02}
    made_shares: {retimed: 0.21, emergency: 0.02}
  conduction: {filters: 24, epochs: 10, steps_per_epoch: 800, batch_size: 64, learning_rate: 0.002, checkpoints: data/checkpoints}
  rhythm:
    members: 6
    units: 96
    epochs: 25
    learning_rate: 0.003
    class_weights: [1, 1.3, 1.25, 1]   # normal, af, other, noisy
    extra_weight: 0.35                 # of 10 s strips and Holter windows, against whole challenge records
  export: {printout_route: trace}
  evaluation:
    role: test                         # use validation while you change anything above
    printed_copies: 2
