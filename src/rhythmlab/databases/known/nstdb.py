"""The noise of the MIT-BIH Noise Stress Test Database. Its other records are mitdb patients with this noise added."""

from rhythmlab.databases.database import Database

DATABASES = (Database("nstdb", "nstdb/1.0.0", name_pattern="bw|em|ma", zip_title="mit-bih-noise-stress-test"),)
