// Starts the offline report.

import { connectPictureZoom } from "#viewer/picture.js";
import { byId, recording } from "#viewer/recording.js";
import { connectStatements } from "#viewer/sheet.js";
import { startViewer } from "#viewer/viewer.js";

connectStatements();
connectPictureZoom();
if ("DecompressionStream" in window) {
  Object.assign(recording, JSON.parse(byId("recording").textContent));
  startViewer();
}
