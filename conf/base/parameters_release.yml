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
