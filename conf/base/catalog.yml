# What the shared stages exchange. {paper} is a pipeline's namespace.
raw_databases:
  type: rhythmlab.datasets.RawFoldersDataset
  filepath: data/01_raw
  metadata: {kedro-viz: {layer: raw}}

"{database}.records":
  type: rhythmlab.datasets.CohortDataset
  filepath: ${globals:data_root}/02_intermediate/{database}.npz
  versioned: true
  metadata: {kedro-viz: {layer: intermediate}}

"{paper}.preprocessed":
  type: rhythmlab.datasets.CohortDataset
  filepath: ${globals:data_root}/03_primary/{paper}/preprocessed.npz
  versioned: true
  metadata: {kedro-viz: {layer: primary}}

"{paper}.examples":
  type: rhythmlab.datasets.ExamplesDataset
  filepath: ${globals:data_root}/04_feature/{paper}/examples.npz
  versioned: true
  metadata: {kedro-viz: {layer: feature}}

"{paper}.splits":
  type: rhythmlab.datasets.ParquetDataset
  filepath: ${globals:data_root}/05_model_input/{paper}/splits.parquet
  versioned: true
  metadata: {kedro-viz: {layer: model_input}}

"{paper}.balanced":
  type: rhythmlab.datasets.ParquetDataset
  filepath: ${globals:data_root}/05_model_input/{paper}/balanced.parquet
  versioned: true
  metadata: {kedro-viz: {layer: model_input}}

"{paper}.models":
  type: rhythmlab.datasets.KerasModelsDataset
  filepath: ${globals:data_root}/06_models/{paper}/models.zip
  versioned: true
  metadata: {kedro-viz: {layer: models}}

"{paper}.history":
  type: rhythmlab.datasets.ParquetDataset
  filepath: ${globals:data_root}/07_model_output/{paper}/history.parquet
  versioned: true
  metadata: {kedro-viz: {layer: model_output}}

"{paper}.predictions":
  type: rhythmlab.datasets.ParquetDataset
  filepath: ${globals:data_root}/07_model_output/{paper}/predictions.parquet
  versioned: true
  metadata: {kedro-viz: {layer: model_output}}

_applied: &applied
  type: rhythmlab.datasets.CSVDataset
  versioned: true
  load_args: {dtype: {file: str, class: str, lead: str}, keep_default_na: false, na_values: [""]}
  fs_args: {open_args_save: {mode: wb}}
  metadata: {kedro-viz: {layer: model_output}}

"{paper}.applied":
  <<: *applied
  filepath: ${globals:data_root}/07_model_output/{paper}/applied.csv

"{paper}.skipped":
  <<: *applied
  filepath: ${globals:data_root}/07_model_output/{paper}/skipped.csv

"{paper}.learning_curves":
  type: rhythmlab.datasets.MatplotlibDataset
  filepath: ${globals:data_root}/08_reporting/{paper}/learning_curves.png
  versioned: true
  metadata: {kedro-viz: {layer: reporting}}

_result: &result
  type: rhythmlab.datasets.JSONDataset
  versioned: true
  metadata: {kedro-viz: {layer: reporting}}

_page: &page
  <<: *result
  type: rhythmlab.datasets.TextDataset
  fs_args: {open_args_save: {mode: w, encoding: utf-8}, open_args_load: {mode: r, encoding: utf-8}}

"{paper}.seeds":
  <<: *result
  filepath: ${globals:data_root}/08_reporting/{paper}/seeds.json

"{paper}.seeds_report":
  <<: *page
  filepath: ${globals:data_root}/08_reporting/{paper}/seeds.html

"{paper}.sweep":
  <<: *result
  filepath: ${globals:data_root}/08_reporting/{paper}/sweep.json

"{paper}.sweep_report":
  <<: *page
  filepath: ${globals:data_root}/08_reporting/{paper}/sweep.html
