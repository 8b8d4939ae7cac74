// Paints what the analysis found: episodes, waves and beat types.

import { BAR_LANES, BAR_PX, PAPER_TOP_PX } from "#viewer/layout.js";
import { paintText } from "#viewer/paper.js";
import { recording } from "#viewer/recording.js";
import { lifted, theme } from "#viewer/theme.js";

/** Below these speeds, waves and the letters of normal beats would hide the signal. */
const LEAST_WAVE_SPEED_MM_S = 12.5;
const LEAST_NORMAL_LETTER_SPEED_MM_S = 5;
const BAR_THICKNESS_PX = 4;
const SWATCH_PX = 8;
const LABEL_FONT = "bold 11px";
const WAVE_ALPHA = "2e";
const EPISODE_ALPHA = "12";

function fillSpan(pen, view, { startS, endS }, topPx, heightPx) {
  // Whole pixels, so that no seam shows between the pieces of an episode.
  const [left, right] = [startS, endS].map((timeS) => Math.round(view.xOf(timeS)));
  pen.fillRect(left, topPx, Math.max(1, right - left), heightPx);
}

/** Moves labels apart that would overprint each other. Each has an `x` and a `widthPx`. */
export function spreadOut(labels, widthPx) {
  const sorted = labels.map((label) => ({ ...label })).sort((a, b) => a.x - b.x);
  let edge = 0;
  for (const label of sorted) {
    label.x = Math.max(label.x, edge);
    edge = label.x + label.widthPx;
  }
  edge = widthPx;
  for (const label of sorted.toReversed()) {
    label.x = Math.min(label.x, edge - label.widthPx);
    edge = label.x;
  }
  return sorted;
}

function isEdited({ kind, startS, endS }) {
  return kind.edited.some((index) => kind.startsS[index] < endS && kind.endsS[index] > startS);
}

/** The kinds in view, the gravest first. If they outnumber the lanes, they share them. */
export function paintEpisodes(pen, view, episodes, { paperBottomPx }) {
  const kinds = recording.kinds.filter((kind) => episodes.some((episode) => episode.kind === kind));
  const thicknessPx = BAR_THICKNESS_PX / Math.ceil(kinds.length / BAR_LANES);
  const labels = kinds.map((kind, number) => {
    const own = episodes.filter((episode) => episode.kind === kind);
    const [lane, colour] = [number % BAR_LANES, lifted(kind.colour)];
    const topPx = (lane + 1) * BAR_PX - BAR_THICKNESS_PX + thicknessPx * Math.floor(number / BAR_LANES);
    for (const episode of own) {
      pen.fillStyle = colour;
      fillSpan(pen, view, episode, topPx, thicknessPx);
      pen.fillStyle = colour + EPISODE_ALPHA;
      if (kind.isShaded) fillSpan(pen, view, episode, PAPER_TOP_PX, paperBottomPx - PAPER_TOP_PX);
    }
    const text = own.some(isEdited) ? `${kind.words} (edited)` : kind.words;
    pen.font = `${LABEL_FONT} system-ui, sans-serif`;
    return { text, lane, colour, x: view.xOf(own[0].startS), widthPx: pen.measureText(text).width + 2 * SWATCH_PX };
  });
  for (let lane = 0; lane < BAR_LANES; lane++) {
    const y = (lane + 1) * BAR_PX - BAR_THICKNESS_PX - 3;
    const own = labels.filter((label) => label.lane === lane);
    for (const { text, colour, x } of spreadOut(own, view.widthPx)) {
      pen.fillStyle = colour;
      pen.fillRect(x, y - SWATCH_PX, SWATCH_PX, SWATCH_PX);
      paintText(pen, text, x + SWATCH_PX + 3, y, { colour: theme.ink, font: LABEL_FONT });
    }
  }
}

/** Only behind the top row, so that the other leads stay clear. */
export function paintWaves(pen, view, waves, { rowPx }) {
  if (view.speedMmS < LEAST_WAVE_SPEED_MM_S) return;
  for (const wave of waves) {
    pen.fillStyle = wave.colour + WAVE_ALPHA;
    fillSpan(pen, view, wave, PAPER_TOP_PX, rowPx);
  }
}

export function paintBeats(pen, view, beats) {
  for (const { startS, endS, type } of beats) {
    const isNormal = type.name === "N";
    if (isNormal && view.speedMmS < LEAST_NORMAL_LETTER_SPEED_MM_S) continue;
    const style = { colour: lifted(type.colour), align: "center", font: isNormal ? "12px" : "bold 15px" };
    paintText(pen, type.name, view.xOf(startS), PAPER_TOP_PX - 5, style);
    // A beat has a length only to show that a person has edited it.
    if (endS > startS) pen.fillRect(view.xOf(startS) - 6, PAPER_TOP_PX - 3, 12, 2);
  }
}

export function paintCursor(pen, view, { paperBottomPx }) {
  const x = view.xOf(view.cursorS);
  const marker = new Path2D(`M${x} ${paperBottomPx - 11}l6 11h-12z`);
  pen.fillStyle = theme.ink;
  pen.fill(marker);
}
