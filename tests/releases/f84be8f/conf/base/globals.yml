# Where the catalog keeps its datasets: a folder, or an fsspec URL such as s3://bucket/ecg.
data_root: data
