// Where things lie on the canvas, from top to bottom: episodes, beat types, a row per lead, and times.

import { recording } from "#viewer/recording.js";
import { PX_PER_MM } from "#viewer/view.js";

export const BAR_PX = 18;
export const BAR_LANES = 2;
export const PAPER_TOP_PX = BAR_LANES * BAR_PX + 20;
const AXIS_PX = 20;
const BASELINE_SHARE = 0.58;
const LOWEST_BASELINE_SHARE = 0.92;
const LEVELLING_SAMPLES = 1500;

export function layoutOf(view) {
  const rowPx = PX_PER_MM * (recording.rowsMm[view.leads.length - 1] ?? recording.rowsMm.at(-1));
  const paperBottomPx = PAPER_TOP_PX + rowPx * view.leads.length;
  return { rowPx, paperBottomPx, heightPx: Math.ceil(paperBottomPx + AXIS_PX) };
}

/** The y of 0 mV that puts the baseline a little below the row's middle, or elsewhere if the waves then fit. */
export function zeroY({ first, samplesMv }, topPx, rowPx, pxPerMv) {
  // The same samples are taken while panning, so that the trace does not tremble.
  const stride = Math.ceil(samplesMv.length / LEVELLING_SAMPLES);
  const sorted = samplesMv.filter((mv, index) => (first + index) % stride === 0 && !Number.isNaN(mv)).sort();
  if (!sorted.length) return topPx;
  const [lowPx, medianPx, highPx] = [0, 0.5, 1].map(
    (share) => pxPerMv * sorted[Math.floor(share * (sorted.length - 1))],
  );
  const usual = topPx + BASELINE_SHARE * rowPx + medianPx;
  const [topFits, bottomFits] = [topPx + highPx, topPx + rowPx + lowPx];
  // What is too tall for its row reaches into the one below, and not into the beats' letters.
  return Math.min(Math.max(topFits, Math.min(usual, bottomFits)), topPx + LOWEST_BASELINE_SHARE * rowPx + medianPx);
}
