release:
  split: {test_fraction: 0.2, validation_fraction: 0.08}
  shape: {filters: [16, 24, 32, 48, 64, 64]}
  teacher:
    epochs: 8
    steps_per_epoch: 600
    batch_size: 16
    learning_rate: 0.004
    checkpoints: data/checkpoints
    shares: {ludb: 0.52, qtdb: 0.18, mitdb: 0.18, cpsc2021: 0.02, cinc2017: 0.1}
  delineator:
    epochs: 24
    steps_per_epoch: 600
    batch_size: 24
    learning_rate: 0.0025
    checkpoints: data/checkpoints
    shares: {ludb: 0.34, qtdb: 0.11, mitdb: 0.19, cpsc2021: 0.02, cinc2017: 0.34}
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
    shares: {ludb: 0.62, qtdb: 0.13, mitdb: 0.09, cpsc2021: 0.01, cinc2017: 0.15}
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
