"""MIT-BIH Arrhythmia Database."""

from rhythmlab.databases.database import Database

DATABASES = (
    Database(
        "mitdb",
        "mitdb/1.0.0",
        ("atr",),
        # Its x_mitdb/ folder repeats parts of the records under other names.
        name_pattern=r"(?!x_).*",
        zip_title="mit-bih-arrhythmia-database-1",
        same_person={"mitdb/202": "mitdb/201"},
        labels="beats",
    ),
)
