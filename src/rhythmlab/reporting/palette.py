"""The colours that the page, its viewer and the Matplotlib figure share."""

WAVE_COLOURS = {"P": "#00965a", "QRS": "#f07800", "T": "#8250dc"}
BEAT_COLOURS = {"N": "#586273", "S": "#0b5cd5", "V": "#c1121f", "Q": "#1c2430", "F": "#a1348c"}
GRID_COLOURS = {"fine": "#fbe3e3", "bold": "#f0b4b4"}
DOUBT_COLOURS = {"VF": "#f4978e", "VT": "#f9b9a0", "PAUSE": "#a99bd6"}
RHYTHM_COLOURS = {
    "VF": "#7a0010",
    "VT": "#e5202e",
    "PAUSE": "#1c1240",
    "AVB": "#8e2fd0",
    "AF": "#f08400",
    "AFL": "#e3c800",
    "SVT": "#f05fc0",
    "IVR": "#8a5a2b",
    "PACED": "#1560d8",
    "BIGEMINY": "#1e9e3a",
    "TRIGEMINY": "#a3d65c",
    "BRADY": "#62c6f0",
    "TACHY": "#d9b48f",
    "NOISE": "#8a929c",
}
