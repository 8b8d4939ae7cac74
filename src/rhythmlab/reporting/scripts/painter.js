// Repaints the canvas, at most once a frame.

import { paintBeats, paintCursor, paintEpisodes, paintWaves } from "#viewer/annotations.js";
import { marksBetween, samplesBetween } from "#viewer/blocks.js";
import { layoutOf, PAPER_TOP_PX, zeroY } from "#viewer/layout.js";
import { paintAxis, paintGrid, paintLeftOut, paintText, paintTrace } from "#viewer/paper.js";
import { recording } from "#viewer/recording.js";
import { theme } from "#viewer/theme.js";

function blankPen(canvas, widthPx, heightPx) {
  const [width, height] = [widthPx, heightPx].map((px) => Math.round(px * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d", { alpha: false });
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.fillStyle = theme.page;
  pen.fillRect(0, 0, widthPx + 1, heightPx + 1);
  return pen;
}

async function paint(canvas, view, tools) {
  const [marks, ...stretches] = await Promise.all([
    marksBetween(view.startS, view.endS),
    ...view.leads.map((lead) => samplesBetween(lead, view.startS, view.endS)),
  ]);
  const layout = layoutOf(view);
  const pen = blankPen(canvas, view.widthPx, layout.heightPx);
  paintGrid(pen, view, layout);
  paintEpisodes(pen, view, marks.episodes, layout);
  paintWaves(pen, view, marks.waves, layout);
  stretches.forEach((stretch, row) => {
    const topPx = PAPER_TOP_PX + row * layout.rowPx;
    const { name, isCalibrated } = recording.leads[view.leads[row]];
    paintLeftOut(pen, view, stretch.leftOut, topPx, layout.rowPx);
    paintTrace(pen, view, stretch, zeroY(stretch, topPx, layout.rowPx, view.pxPerMv), layout);
    paintText(pen, isCalibrated ? name : `${name}, height scaled to fit`, 5, topPx + 15, {
      colour: theme.ink,
      font: "bold 13px",
    });
  });
  paintBeats(pen, view, marks.beats);
  paintAxis(pen, view, layout);
  paintCursor(pen, view, layout);
  for (const tool of tools) tool.paint(pen, view, layout, marks);
}

export function keepPainted(canvas, view, tools) {
  let isStale = false;
  let isPainting = false;

  async function frame() {
    isStale = false;
    try {
      // A copy, because the view may move while blocks are decoded.
      await paint(canvas, view.copy(), tools);
    } finally {
      isPainting = isStale;
      if (isStale) requestAnimationFrame(frame);
      else canvas.setAttribute("aria-busy", "false");
    }
  }

  view.addEventListener("change", () => {
    isStale = true;
    canvas.style.height = `${layoutOf(view).heightPx}px`;
    canvas.setAttribute("aria-busy", "true");
    if (!isPainting) requestAnimationFrame(frame);
    isPainting = true;
  });
}
