# The pipelines resting, resting_500 and resting_scores. Their other datasets are those of the shared stages.
resting.patients: &patients
  type: rhythmlab.datasets.ParquetDataset
  filepath: ${globals:data_root}/05_model_input/resting/patients.parquet
  versioned: true
  metadata: {kedro-viz: {layer: model_input}}

resting_500.patients:
  <<: *patients
  filepath: ${globals:data_root}/05_model_input/resting_500/patients.parquet

resting.export: &export
  type: rhythmlab.datasets.BundleDataset
  filepath: ${globals:data_root}/07_model_output/resting/export.zip
  versioned: true
  metadata: {kedro-viz: {layer: model_output}}

resting_500.export:
  <<: *export
  filepath: ${globals:data_root}/07_model_output/resting_500/export.zip

resting.metrics: &metrics
  type: rhythmlab.datasets.JSONDataset
  filepath: ${globals:data_root}/08_reporting/resting/metrics.json
  versioned: true
  metadata: {kedro-viz: {layer: reporting}}

resting_500.metrics:
  <<: *metrics
  filepath: ${globals:data_root}/08_reporting/resting_500/metrics.json

resting.report: &report
  type: rhythmlab.datasets.TextDataset
  filepath: ${globals:data_root}/08_reporting/resting/report.html
  versioned: true
  fs_args: {open_args_save: {mode: w, encoding: utf-8}, open_args_load: {mode: r, encoding: utf-8}}
  metadata: {kedro-viz: {layer: reporting}}

resting_500.report:
  <<: *report
  filepath: ${globals:data_root}/08_reporting/resting_500/report.html

resting.weights: &weights
  type: rhythmlab.datasets.BundleDataset
  filepath: ${globals:data_root}/08_reporting/resting/weights.zip
  versioned: true
  metadata: {kedro-viz: {layer: reporting}}

resting_500.weights:
  <<: *weights
  filepath: ${globals:data_root}/08_reporting/resting_500/weights.zip

resting_scores.patients:
  <<: *patients
  filepath: ${globals:data_root}/05_model_input/resting_scores/patients.parquet

resting_scores.export:
  <<: *export
  filepath: ${globals:data_root}/07_model_output/resting_scores/export.zip

resting_scores.metrics:
  <<: *metrics
  filepath: ${globals:data_root}/08_reporting/resting_scores/metrics.json

resting_scores.weights:
  <<: *weights
  filepath: ${globals:data_root}/08_reporting/resting_scores/weights.zip
