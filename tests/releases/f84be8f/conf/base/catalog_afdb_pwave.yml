afdb_pwave.metrics:
  type: rhythmlab.datasets.JSONDataset
  filepath: ${globals:data_root}/08_reporting/afdb_pwave/metrics.json
  versioned: true
  metadata: {kedro-viz: {layer: reporting}}

afdb_pwave.report:
  type: rhythmlab.datasets.TextDataset
  filepath: ${globals:data_root}/08_reporting/afdb_pwave/report.html
  versioned: true
  fs_args: {open_args_save: {mode: w, encoding: utf-8}, open_args_load: {mode: r, encoding: utf-8}}
  metadata: {kedro-viz: {layer: reporting}}
