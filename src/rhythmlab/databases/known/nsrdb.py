"""MIT-BIH Normal Sinus Rhythm Database."""

from rhythmlab.databases.database import Database

DATABASES = (
    Database(
        "nsrdb",
        "nsrdb/1.0.0",
        optional_annotators=("atr",),
        zip_title="mit-bih-normal-sinus-rhythm",
        labels="beats",
        is_held_apart=True,
    ),
)
