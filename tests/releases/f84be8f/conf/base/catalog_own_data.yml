own_data.metrics:
  type: rhythmlab.datasets.JSONDataset
  filepath: ${globals:data_root}/08_reporting/own_data/metrics.json
  versioned: true
  metadata: {kedro-viz: {layer: reporting}}

own_data.report:
  type: rhythmlab.datasets.TextDataset
  filepath: ${globals:data_root}/08_reporting/own_data/report.html
  versioned: true
  fs_args: {open_args_save: {mode: w, encoding: utf-8}, open_args_load: {mode: r, encoding: utf-8}}
  metadata: {kedro-viz: {layer: reporting}}
