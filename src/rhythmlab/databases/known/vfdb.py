"""MIT-BIH Malignant Ventricular Ectopy Database."""

from rhythmlab.databases.database import Database

# It does not say which records share a patient. These have the same beats and rhythms in both leads.
_SAME_PERSON = {"vfdb/419": "vfdb/418", "vfdb/426": "vfdb/425", "vfdb/429": "vfdb/428", "vfdb/430": "vfdb/428"}
DATABASES = (
    Database(
        "vfdb",
        "vfdb/1.0.0",
        ("atr",),
        zip_title="mit-bih-malignant-ventricular-ectopy",
        same_person=_SAME_PERSON,
        labels="rhythms",
    ),
)
