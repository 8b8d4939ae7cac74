release.patients:
  type: rhythmlab.datasets.ParquetDataset
  filepath: ${globals:data_root}/03_primary/release/patients.parquet
  versioned: true
  metadata: {kedro-viz: {layer: primary}}

release.model_labelled:
  type: rhythmlab.datasets.ExamplesDataset
  filepath: ${globals:data_root}/06_models/release/model_labelled.npz
  versioned: true
  metadata: {kedro-viz: {layer: models}}

release.teacher:
  type: rhythmlab.datasets.KerasModelsDataset
  filepath: ${globals:data_root}/06_models/release/teacher.zip
  versioned: true
  metadata: {kedro-viz: {layer: models}}

release.teacher_history:
  type: rhythmlab.datasets.ParquetDataset
  filepath: ${globals:data_root}/07_model_output/release/teacher_history.parquet
  versioned: true
  metadata: {kedro-viz: {layer: model_output}}

release.delineator:
  type: rhythmlab.datasets.KerasModelsDataset
  filepath: ${globals:data_root}/06_models/release/delineator.zip
  versioned: true
  metadata: {kedro-viz: {layer: models}}

release.delineator_history:
  type: rhythmlab.datasets.ParquetDataset
  filepath: ${globals:data_root}/07_model_output/release/delineator_history.parquet
  versioned: true
  metadata: {kedro-viz: {layer: model_output}}

release.seconds:
  type: rhythmlab.datasets.KerasModelsDataset
  filepath: ${globals:data_root}/06_models/release/seconds.zip
  versioned: true
  metadata: {kedro-viz: {layer: models}}

release.seconds_history:
  type: rhythmlab.datasets.ParquetDataset
  filepath: ${globals:data_root}/07_model_output/release/seconds_history.parquet
  versioned: true
  metadata: {kedro-viz: {layer: model_output}}

release.beats:
  type: rhythmlab.datasets.KerasModelsDataset
  filepath: ${globals:data_root}/06_models/release/beats.zip
  versioned: true
  metadata: {kedro-viz: {layer: models}}

release.beats_history:
  type: rhythmlab.datasets.ParquetDataset
  filepath: ${globals:data_root}/07_model_output/release/beats_history.parquet
  versioned: true
  metadata: {kedro-viz: {layer: model_output}}

release.conduction:
  type: rhythmlab.datasets.KerasModelsDataset
  filepath: ${globals:data_root}/06_models/release/conduction.zip
  versioned: true
  metadata: {kedro-viz: {layer: models}}

release.conduction_history:
  type: rhythmlab.datasets.ParquetDataset
  filepath: ${globals:data_root}/07_model_output/release/conduction_history.parquet
  versioned: true
  metadata: {kedro-viz: {layer: model_output}}

release.rhythm:
  type: rhythmlab.datasets.KerasModelsDataset
  filepath: ${globals:data_root}/06_models/release/rhythm.zip
  versioned: true
  metadata: {kedro-viz: {layer: models}}

release.rhythm_history:
  type: rhythmlab.datasets.ParquetDataset
  filepath: ${globals:data_root}/07_model_output/release/rhythm_history.parquet
  versioned: true
  metadata: {kedro-viz: {layer: model_output}}

release.printout:
  type: rhythmlab.datasets.KerasModelsDataset
  filepath: ${globals:data_root}/06_models/release/printout.zip
  versioned: true
  metadata: {kedro-viz: {layer: models}}

release.printout_history:
  type: rhythmlab.datasets.ParquetDataset
  filepath: ${globals:data_root}/07_model_output/release/printout_history.parquet
  versioned: true
  metadata: {kedro-viz: {layer: model_output}}

release.page_signals:
  type: rhythmlab.datasets.ExamplesDataset
  filepath: ${globals:data_root}/04_feature/release/page_signals.npz
  versioned: true
  metadata: {kedro-viz: {layer: feature}}

release.page_masks:
  type: rhythmlab.datasets.KerasModelsDataset
  filepath: ${globals:data_root}/06_models/release/page_masks.zip
  versioned: true
  metadata: {kedro-viz: {layer: models}}

release.page_masks_history:
  type: rhythmlab.datasets.ParquetDataset
  filepath: ${globals:data_root}/07_model_output/release/page_masks_history.parquet
  versioned: true
  metadata: {kedro-viz: {layer: model_output}}

release.page_words:
  type: rhythmlab.datasets.KerasModelsDataset
  filepath: ${globals:data_root}/06_models/release/page_words.zip
  versioned: true
  metadata: {kedro-viz: {layer: models}}

release.page_words_history:
  type: rhythmlab.datasets.ParquetDataset
  filepath: ${globals:data_root}/07_model_output/release/page_words_history.parquet
  versioned: true
  metadata: {kedro-viz: {layer: model_output}}

release.rhythm_examples:
  type: rhythmlab.datasets.ExamplesDataset
  filepath: ${globals:data_root}/06_models/release/rhythm_examples.npz
  versioned: true
  metadata: {kedro-viz: {layer: models}}

release.export:
  type: rhythmlab.datasets.BundleDataset
  filepath: ${globals:data_root}/07_model_output/release/export.zip
  versioned: true
  metadata: {kedro-viz: {layer: model_output}}

release.weights:
  type: rhythmlab.datasets.BundleDataset
  filepath: ${globals:data_root}/08_reporting/release/weights.zip
  versioned: true
  metadata: {kedro-viz: {layer: reporting}}

release.metrics:
  type: rhythmlab.datasets.JSONDataset
  filepath: ${globals:data_root}/08_reporting/release/metrics.json
  versioned: true
  metadata: {kedro-viz: {layer: reporting}}

# The pipelines release_<network> and release_calibration keep their datasets apart from those of release.
"release_{recipe}.patients":
  type: rhythmlab.datasets.ParquetDataset
  filepath: ${globals:data_root}/03_primary/release_{recipe}/patients.parquet
  versioned: true
  metadata: {kedro-viz: {layer: primary}}

"release_{recipe}.model_labelled":
  type: rhythmlab.datasets.ExamplesDataset
  filepath: ${globals:data_root}/06_models/release_{recipe}/model_labelled.npz
  versioned: true
  metadata: {kedro-viz: {layer: models}}

"release_{recipe}.rhythm_examples":
  type: rhythmlab.datasets.ExamplesDataset
  filepath: ${globals:data_root}/06_models/release_{recipe}/rhythm_examples.npz
  versioned: true
  metadata: {kedro-viz: {layer: models}}

"release_{recipe}.page_signals":
  type: rhythmlab.datasets.ExamplesDataset
  filepath: ${globals:data_root}/04_feature/release_{recipe}/page_signals.npz
  versioned: true
  metadata: {kedro-viz: {layer: feature}}

"release_{recipe}.base":
  type: rhythmlab.datasets.BundleDataset
  filepath: ${globals:data_root}/07_model_output/release_{recipe}/base.zip
  versioned: true
  metadata: {kedro-viz: {layer: model_output}}

"release_{recipe}.{network}":
  type: rhythmlab.datasets.KerasModelsDataset
  filepath: ${globals:data_root}/06_models/release_{recipe}/{network}.zip
  versioned: true
  metadata: {kedro-viz: {layer: models}}

"release_{recipe}.{network}_history":
  type: rhythmlab.datasets.ParquetDataset
  filepath: ${globals:data_root}/07_model_output/release_{recipe}/{network}_history.parquet
  versioned: true
  metadata: {kedro-viz: {layer: model_output}}

"release_{recipe}.examples":
  type: rhythmlab.datasets.ExamplesDataset
  filepath: ${globals:data_root}/04_feature/release_{recipe}/examples.npz
  versioned: true
  metadata: {kedro-viz: {layer: feature}}

"release_{recipe}.export":
  type: rhythmlab.datasets.BundleDataset
  filepath: ${globals:data_root}/07_model_output/release_{recipe}/export.zip
  versioned: true
  metadata: {kedro-viz: {layer: model_output}}

"release_{recipe}.weights":
  type: rhythmlab.datasets.BundleDataset
  filepath: ${globals:data_root}/08_reporting/release_{recipe}/weights.zip
  versioned: true
  metadata: {kedro-viz: {layer: reporting}}

"release_{recipe}.metrics":
  type: rhythmlab.datasets.JSONDataset
  filepath: ${globals:data_root}/08_reporting/release_{recipe}/metrics.json
  versioned: true
  metadata: {kedro-viz: {layer: reporting}}
