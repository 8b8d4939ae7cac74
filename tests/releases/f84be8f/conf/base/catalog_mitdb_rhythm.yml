mitdb_rhythm.metrics:
  type: rhythmlab.datasets.JSONDataset
  filepath: ${globals:data_root}/08_reporting/mitdb_rhythm/metrics.json
  versioned: true
  metadata: {kedro-viz: {layer: reporting}}

mitdb_rhythm.report:
  type: rhythmlab.datasets.TextDataset
  filepath: ${globals:data_root}/08_reporting/mitdb_rhythm/report.html
  versioned: true
  fs_args: {open_args_save: {mode: w, encoding: utf-8}, open_args_load: {mode: r, encoding: utf-8}}
  metadata: {kedro-viz: {layer: reporting}}
