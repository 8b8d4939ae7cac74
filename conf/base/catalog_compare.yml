compare.metrics:
  type: rhythmlab.datasets.JSONDataset
  filepath: ${globals:data_root}/08_reporting/compare/metrics.json
  versioned: true
  metadata: {kedro-viz: {layer: reporting}}

compare.report:
  type: rhythmlab.datasets.TextDataset
  filepath: ${globals:data_root}/08_reporting/compare/report.html
  versioned: true
  fs_args: {open_args_save: {mode: w, encoding: utf-8}, open_args_load: {mode: r, encoding: utf-8}}
  metadata: {kedro-viz: {layer: reporting}}

saved_metrics:
  type: rhythmlab.datasets.SavedMetricsDataset
  filepath: ${globals:data_root}/08_reporting
  metadata: {kedro-viz: {layer: reporting}}

# These two list the versions of the others, so they have none of their own.
compare.runs:
  type: rhythmlab.datasets.CSVDataset
  filepath: ${globals:data_root}/08_reporting/runs.csv
  load_args: {keep_default_na: false, na_values: [""], dtype: {version: str}}
  fs_args: {open_args_save: {mode: wb}}
  metadata: {kedro-viz: {layer: reporting}}

compare.runs_report:
  type: rhythmlab.datasets.TextDataset
  filepath: ${globals:data_root}/08_reporting/runs.html
  fs_args: {open_args_save: {mode: w, encoding: utf-8}, open_args_load: {mode: r, encoding: utf-8}}
  metadata: {kedro-viz: {layer: reporting}}
