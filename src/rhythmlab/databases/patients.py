"""The one table of patient identity. Every patient-wise split goes through it."""

import re

# Two records of one person, by the databases' own documentation.
_SAME_PERSON = {
    "mitdb/202": "mitdb/201",
    "edb/e0122": "edb/e0121",
    "edb/e0126": "edb/e0124",
    "edb/e0133": "edb/e0129",
    # vfdb does not say which records share a patient. These have the same beats and rhythms in both leads.
    "vfdb/419": "vfdb/418",
    "vfdb/426": "vfdb/425",
    "vfdb/429": "vfdb/428",
    "vfdb/430": "vfdb/428",
}
# The QT Database is made of excerpts; a record's name tells from where.
_QT_ORIGINS = (
    (r"sel([12]\d\d)", "mitdb"),
    (r"sel(16\d{3}|17453)", "nsrdb"),
    (r"sel(e\d{4})", "edb"),
)
# The annotations of a database are of that database's patients.
_SAME_DATABASE = {"afdb_marks": "afdb", "ltafdb_marks": "ltafdb"}


def patient_of(database: str, record_name: str) -> str:
    """An identifier that is the same for one person in every database.

    PTB-XL names its patients in a table, which its reader consults. The two challenges name none.
    """
    name = record_name.rsplit("/", 1)[-1]
    if database == "qtdb":
        for pattern, origin in _QT_ORIGINS:
            if match := re.fullmatch(pattern, name):
                database, name = origin, match[1]
                break
    elif database == "cpsc2021":
        name = name.rsplit("_", 1)[0]
    patient = f"{_SAME_DATABASE.get(database, database)}/{name}"
    return _SAME_PERSON.get(patient, patient)
