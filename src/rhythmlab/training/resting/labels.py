"""PTB-XL's statements as the network's targets. The classes are those of its ``scp_statements.csv``."""

import numpy as np

from rhythmlab.types import Array

_ISCHAEMIC = "ISC_ ISCAL ISCIN ISCIL ISCAS ISCLA ISCAN"
_INJURY = "INJAS INJAL INJIN INJLA INJIL"
_LISTED = {
    "NORM": "NORM",
    "MI": f"IMI ASMI ILMI AMI ALMI LMI IPLMI IPMI PMI {_INJURY}",
    "STTC": f"NDT NST_ DIG LNGQT ANEUR EL {_ISCHAEMIC}",
    "CD": "LAFB IRBBB 1AVB IVCD CRBBB CLBBB LPFB WPW ILBBB 3AVB 2AVB",
    "HYP": "LVH LAO/LAE RVH RAO/RAE SEHYP",
    "MI_ANTERIOR": "ASMI AMI ALMI",
    "MI_INFERIOR": "IMI ILMI IPLMI IPMI",
    "MI_LATERAL": "LMI ALMI ILMI IPLMI",
    "ISCHAEMIA": f"{_ISCHAEMIC} {_INJURY}",
    "ST_DEPRESSION": f"STD_ NST_ DIG {_INJURY}",
    "T_ABNORMAL": f"NDT NT_ LOWT INVT TAB_ {_ISCHAEMIC}",
    "LVH": "LVH",
    "RVH": "RVH",
    "LAE": "LAO/LAE",
    "RAE": "RAO/RAE",
    "LAFB": "LAFB",
    "LPFB": "LPFB",
    "IRBBB": "IRBBB",
    "IVCD": "IVCD ILBBB",
    "LBBB": "CLBBB",
    "RBBB": "CRBBB",
    "WPW": "WPW",
    "AVB1": "1AVB LPR",
    "PACED": "PACE",
    "AF": "AFIB",
    "AFL": "AFLT",
}
CODES_OF = {name: frozenset(codes.split()) for name, codes in _LISTED.items()}
OUTPUTS = (*CODES_OF, "CLEAR", "LEADS_SWAPPED")
"""``CLEAR`` is a normal ECG of which no infarct, hypertrophy, Q wave or change of ST or T is stated besides."""
ST_OR_INFARCT = CODES_OF["MI"] | CODES_OF["STTC"] | {"QWAVE", "STD_", "STE_", "INVT"}
_NOT_CLEAR = ST_OR_INFARCT | CODES_OF["HYP"] | CODES_OF["T_ABNORMAL"]
_FORMS = frozenset({"ABQRS", "STD_", "VCLVH", "QWAVE", "LOWT", "NT_", "INVT", "LVOLT", "SR", "PVC"})
HELPERS = tuple(sorted(_FORMS.union(*(CODES_OF[name] for name in ("MI", "STTC", "CD", "HYP")))))
"""Single statements, which the network also learns, as that makes it tell more apart."""


def is_clear(codes: set[str]) -> bool:
    return "NORM" in codes and not codes & _NOT_CLEAR


def targets_of(statements: str) -> Array:
    """The ``OUTPUTS``, and then the ``HELPERS``."""
    codes = set(statements.split())
    stated = [bool(codes & own) for own in CODES_OF.values()]
    return np.array([*stated, is_clear(codes), False, *(code in codes for code in HELPERS)], np.float32)
