// What the page holds of the recording. viewer/contents.py writes it.

export const recording = JSON.parse(document.getElementById("recording").textContent);
export const BLOCK_S = recording.blockSamples / recording.rateHz;

export function clamp(value, least, most) {
  return Math.max(least, Math.min(value, most));
}
