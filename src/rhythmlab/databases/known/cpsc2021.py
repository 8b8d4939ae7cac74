"""China Physiological Signal Challenge 2021. Its records are named ``data_<patient>_<n>``."""

from rhythmlab.databases.database import Database

DATABASES = (
    Database(
        "cpsc2021",
        "cpsc2021/1.0.0",
        ("atr",),
        zip_title="paroxysmal-atrial-fibrillation-events",
        patient=lambda name: f"cpsc2021/{name.rsplit('_', 1)[0]}",
        labels="beats",
        is_held_apart=True,
    ),
)
