// Paints the grid, the traces and the time axis.

import { PAPER_TOP_PX } from "#viewer/layout.js";
import { recording } from "#viewer/recording.js";
import { theme } from "#viewer/theme.js";
import { clockText, elapsedText, hasClock } from "#viewer/times.js";
import { PX_PER_MM } from "#viewer/view.js";

const TICK_STEPS_S = [1, 2, 5, 10, 20, 30, 60];
const LEAST_TICK_PX = 85;
/** Above this, only the lowest and the highest sample of each pixel are drawn. */
const MOST_SAMPLES_PER_PX = 12;

/** With a rim, so that it can be read over the grid or a bar. */
export function paintText(pen, text, x, y, { colour = theme.quiet, align = "left", font = "12px" } = {}) {
  Object.assign(pen, { font: `${font} system-ui, sans-serif`, textAlign: align, fillStyle: colour });
  Object.assign(pen, { strokeStyle: theme.page, lineWidth: 3, lineJoin: "round" });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

export function paintGrid(pen, view, { paperBottomPx }) {
  // Lines on whole device pixels are sharp.
  const pixel = 1 / devicePixelRatio;
  const snapped = (px) => Math.round(px / pixel) * pixel;
  const thickness = Math.max(pixel, snapped(0.7));
  const startMm = (view.startS + ((recording.startClockS ?? 0) % 1)) * view.speedMmS;
  for (const stepMm of [1, 5]) {
    const stepPx = stepMm * PX_PER_MM;
    pen.fillStyle = stepMm === 1 ? theme.fine : theme.bold;
    for (let x = -(startMm % stepMm) * PX_PER_MM; x < view.widthPx; x += stepPx) {
      pen.fillRect(snapped(x), PAPER_TOP_PX, thickness, paperBottomPx - PAPER_TOP_PX);
    }
    for (let y = PAPER_TOP_PX; y < paperBottomPx + 1; y += stepPx) {
      pen.fillRect(0, snapped(y), view.widthPx, thickness);
    }
  }
}

/** The indices worth drawing. A missing sample is always among them, so that a gap stays a gap. */
function* drawnIndices({ first, samplesMv }, samplesPerPx) {
  if (samplesPerPx <= MOST_SAMPLES_PER_PX) {
    yield* samplesMv.keys();
    return;
  }
  const group = Math.floor(samplesPerPx);
  for (let start = -(first % group); start < samplesMv.length; start += group) {
    const stop = Math.min(start + group, samplesMv.length);
    let lowest = Math.max(start, 0);
    let highest = lowest;
    for (let index = lowest; index < stop; index++) {
      // Once the lowest is missing it stays so, because nothing compares below NaN.
      if (Number.isNaN(samplesMv[index]) || samplesMv[index] < samplesMv[lowest]) lowest = index;
      if (samplesMv[index] > samplesMv[highest]) highest = index;
    }
    yield Math.min(lowest, highest);
    yield Math.max(lowest, highest);
  }
}

export function paintTrace(pen, view, stretch, zeroPx, { paperBottomPx }) {
  const { first, samplesMv } = stretch;
  Object.assign(pen, { strokeStyle: theme.trace, lineWidth: 1, lineJoin: "bevel" });
  pen.beginPath();
  let isDown = false;
  for (const index of drawnIndices(stretch, recording.rateHz / view.pxPerS)) {
    const x = view.xOf((first + index) / recording.rateHz);
    const y = zeroPx - samplesMv[index] * view.pxPerMv;
    if (Number.isNaN(y)) {
      isDown = false;
    } else if (isDown) {
      pen.lineTo(x, y);
    } else {
      pen.moveTo(x, y);
      isDown = true;
    }
  }
  pen.save();
  pen.clip(new Path2D(`M0 ${PAPER_TOP_PX}H${view.widthPx}V${paperBottomPx}H0z`));
  pen.stroke();
  pen.restore();
}

/** Grey and labelled, so that it is never taken for a flat line or a gap in the recording. */
export function paintLeftOut(pen, view, spans, topPx, rowPx) {
  for (const { startS, endS } of spans) {
    const left = Math.max(0, view.xOf(startS));
    const right = Math.min(view.widthPx, view.xOf(endS));
    pen.fillStyle = theme.panel;
    pen.fillRect(left, topPx, right - left + 1, rowPx);
    const words = "Not kept in this report";
    if (right - left > 6.5 * words.length)
      paintText(pen, words, (left + right) / 2, topPx + rowPx / 2, { align: "center" });
  }
}

export function paintAxis(pen, view, { paperBottomPx }) {
  const stepS = TICK_STEPS_S.find((step) => step * view.pxPerS >= LEAST_TICK_PX);
  const offsetS = recording.startClockS ?? 0;
  const firstS = Math.floor((view.startS + offsetS) / stepS) * stepS - offsetS;
  for (let timeS = firstS; timeS <= Math.min(view.endS, recording.durationS); timeS += stepS) {
    if (timeS < 0) continue;
    pen.fillStyle = theme.quiet;
    pen.fillRect(view.xOf(timeS), paperBottomPx, 1, 14);
    paintText(pen, hasClock() ? clockText(timeS) : elapsedText(timeS), view.xOf(timeS) + 4, paperBottomPx + 14);
  }
}
