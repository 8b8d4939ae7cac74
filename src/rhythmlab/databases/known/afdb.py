"""MIT-BIH Atrial Fibrillation Database, and its annotations alone."""

from dataclasses import replace

from rhythmlab.databases.database import Database

_AFDB = Database("afdb", "afdb/1.0.0", ("atr", "qrs"), zip_title="mit-bih-atrial-fibrillation-database")
DATABASES = (
    replace(_AFDB, without_signals=("00735", "03665")),
    replace(_AFDB, name="afdb_marks", marks_of="afdb", labels="beat_times", is_held_apart=True),
)
