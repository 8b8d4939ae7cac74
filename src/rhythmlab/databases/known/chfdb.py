"""BIDMC Congestive Heart Failure Database."""

from rhythmlab.databases.database import Database

DATABASES = (Database("chfdb", "chfdb/1.0.0", zip_title="bidmc-congestive-heart-failure"),)
