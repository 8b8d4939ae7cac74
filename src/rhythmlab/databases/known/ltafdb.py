"""The annotations of the Long-Term AF Database, which has short paroxysms."""

from rhythmlab.databases.database import Database

DATABASES = (
    Database(
        "ltafdb_marks",
        "ltafdb/1.0.0",
        ("atr",),
        marks_of="ltafdb",
        zip_title="long-term-af-database",
        labels="beat_times",
    ),
)
