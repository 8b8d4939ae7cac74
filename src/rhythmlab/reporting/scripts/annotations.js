// Paints what the analysis found: episodes, waves and beat types.

import { BAR_LANES, BAR_PX, PAPER_TOP_PX } from "./layout.js";
import { INK, paintText } from "./paper.js";
import { clamp, recording } from "./recording.js";

/** Below these speeds, waves and the letters of normal beats would hide the signal. */
const LEAST_WAVE_SPEED_MM_S = 12.5;
const LEAST_NORMAL_LETTER_SPEED_MM_S = 5;
const BAR_THICKNESS_PX = 4;
const WAVE_ALPHA = "2e";
const EPISODE_ALPHA = "12";

function fillSpan(pen, view, { startS, endS }, topPx, heightPx) {
  // Whole pixels, so that no seam shows between the pieces of an episode.
  const [left, right] = [startS, endS].map((timeS) => Math.round(view.xOf(timeS)));
  pen.fillRect(left, topPx, Math.max(1, right - left), heightPx);
}

/** The kinds in view, the gravest first. If they outnumber the lanes, the lanes get thinner. */
export function paintEpisodes(pen, view, episodes, { paperBottomPx }) {
  const kinds = recording.kinds.filter((kind) => episodes.some((episode) => episode.kind === kind));
  const lanePx = (BAR_PX * BAR_LANES) / Math.max(BAR_LANES, kinds.length);
  const labels = kinds.map((kind, lane) => {
    const own = episodes.filter((episode) => episode.kind === kind);
    for (const episode of own) {
      pen.fillStyle = kind.colour;
      fillSpan(pen, view, episode, (lane + 1) * lanePx - BAR_THICKNESS_PX, BAR_THICKNESS_PX);
      pen.fillStyle = kind.colour + EPISODE_ALPHA;
      if (kind.isShaded) fillSpan(pen, view, episode, PAPER_TOP_PX, paperBottomPx - PAPER_TOP_PX);
    }
    return {
      text: kind.words,
      x: view.xOf(own[0].startS),
      y: Math.max(10, (lane + 1) * lanePx - BAR_THICKNESS_PX - 3),
    };
  });
  for (const { text, x, y } of labels) {
    paintText(pen, text, clamp(x + 3, 3, view.widthPx - 6.5 * text.length), y, { colour: INK, font: "bold 11px" });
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
  for (const { startS, type } of beats) {
    const isNormal = type.name === "N";
    if (isNormal && view.speedMmS < LEAST_NORMAL_LETTER_SPEED_MM_S) continue;
    const style = { colour: type.colour, align: "center", font: isNormal ? "12px" : "bold 15px" };
    paintText(pen, type.name, view.xOf(startS), PAPER_TOP_PX - 5, style);
  }
}

export function paintCursor(pen, view, { paperBottomPx }) {
  const x = view.xOf(view.cursorS);
  const marker = new Path2D(`M${x} ${paperBottomPx - 11}l6 11h-12z`);
  pen.fillStyle = INK;
  pen.fill(marker);
}
