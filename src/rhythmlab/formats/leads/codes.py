"""The numbers by which SCP-ECG, DICOM, MFER and FHIR name leads. They are those of ISO/IEEE 11073."""

_BY_FIRST_CODE = {
    1: "I, II, V1, V2, V3, V4, V5, V6, V7, V2R, V3R, V4R, V5R, V6R, V7R, VX, VY, VZ, CC5, CM5",
    21: "ECG left arm, ECG right arm, ECG left leg",
    24: "ECG Frank I, ECG Frank E, ECG Frank C, ECG Frank A, ECG Frank M, ECG Frank F, ECG Frank H",
    31: "I, II, V1, V2, V3, V4, V5, V6",  # As the recorder has derived them.
    61: "III, aVR, aVL, aVF, -aVR, V8, V9, V8R, V9R, ECG Nehb D, ECG Nehb A, ECG Nehb J",
    91: "MCL, MCL1, MCL2, MCL3, MCL4, MCL5, MCL6",
    106: "CM1, CM2, CM3, CM4, CM6",
    111: "III, aVR, aVL, aVF",  # Derived too.
    131: "ECG ES, ECG AS, ECG AI",
}
LEAD_OF_CODE = {
    code: name for first, names in _BY_FIRST_CODE.items() for code, name in enumerate(names.split(", "), first)
}
