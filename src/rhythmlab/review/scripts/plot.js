// The beats as dots, by prematurity over time or as a Poincaré plot. A frame around some selects them.

import { paintText } from "#viewer/paper.js";
import { byId, clamp, recording } from "#viewer/recording.js";
import { lifted, theme } from "#viewer/theme.js";
import { clockText, elapsedText, hasClock } from "#viewer/times.js";

const MARGIN_PX = { left: 44, right: 8, top: 8, bottom: 20 };
const KEY_STEP = 0.025;
const MOST_RR_S = 2;
const LARGE_DOTS_UP_TO = 10_000;

/** Each gives a beat's place, and its ticks, as shares of the width and the height. */
const PLOTS = {
  prematurity: {
    x: (beats, row) => beats.timeS[row] / recording.durationS,
    y: (beats, row) => (beats.prematurity[row] - 0.2) / 1.6,
    xTicks: [0.15, 0.5, 0.85],
    yTicks: [0.125, 0.25, 0.375, 0.5, 0.75],
    xText: (share) => (hasClock() ? clockText : elapsedText)(share * recording.durationS),
    yText: (share) => `${Math.round(20 + 160 * share)} %`,
  },
  poincare: {
    x: (beats, row) => beats.rrS[row] / MOST_RR_S,
    y: (beats, row) => beats.rrS[row + 1] / MOST_RR_S,
    xTicks: [0.25, 0.5, 0.75],
    yTicks: [0.25, 0.5, 0.75],
    xText: (share) => `${share * MOST_RR_S} s${share === 0.75 ? " before" : ""}`,
    yText: (share) => (share === 0.75 ? "after" : `${share * MOST_RR_S} s`),
  },
};

/** A dot beyond the plot lies on its edge, so that it can be seen and framed. `only` is a family's number, or -1. */
export function rowsInFrame(beats, kind, [x1, y1, x2, y2], only) {
  const isBetween = (value, a, b) => clamp(value, 0, 1) >= Math.min(a, b) && clamp(value, 0, 1) <= Math.max(a, b);
  const { x, y } = PLOTS[kind];
  const isOwn = (row) => only < 0 || beats.family[row] === only;
  return beats.rowsWhere((row) => isOwn(row) && isBetween(x(beats, row), x1, x2) && isBetween(y(beats, row), y1, y2));
}

export function connectPlot(families, session) {
  const canvas = byId("plot");
  const dots = document.createElement("canvas");
  let frame = null;
  let only = -1;
  const widthPx = () => canvas.clientWidth - MARGIN_PX.left - MARGIN_PX.right;
  const heightPx = () => canvas.clientHeight - MARGIN_PX.top - MARGIN_PX.bottom;

  function paintFrame() {
    const pen = canvas.getContext("2d");
    Object.assign(canvas, { width: dots.width, height: dots.height });
    pen.drawImage(dots, 0, 0);
    if (!frame) return;
    const [x1, y1, x2, y2] = frame;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.strokeStyle = theme.ink;
    pen.strokeRect(
      MARGIN_PX.left + x1 * widthPx(),
      MARGIN_PX.top + (1 - y1) * heightPx(),
      (x2 - x1) * widthPx(),
      (y1 - y2) * heightPx(),
    );
  }

  function paint() {
    if (!canvas.clientWidth) return;
    const [plot, { beats, selected }, width, height] = [
      PLOTS[byId("plot-kind").value],
      families,
      widthPx(),
      heightPx(),
    ];
    Object.assign(dots, {
      width: canvas.clientWidth * devicePixelRatio,
      height: canvas.clientHeight * devicePixelRatio,
    });
    const pen = dots.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.translate(MARGIN_PX.left, MARGIN_PX.top);
    pen.fillStyle = theme.panel;
    pen.fillRect(0, 0, width, height);
    for (const share of plot.xTicks) paintText(pen, plot.xText(share), share * width, height + 15, { align: "center" });
    for (const share of plot.yTicks) {
      paintText(pen, plot.yText(share), -5, (1 - share) * height + 4, { align: "right" });
      pen.fillRect(0, (1 - share) * height, width, 0.3);
    }

    function paintDots(rows, colour, sizePx) {
      // A day has far more beats than the plot has pixels.
      const isPainted = new Uint8Array((width + 1) * (height + 1));
      pen.fillStyle = colour;
      for (const row of rows) {
        const x = Math.round(width * clamp(plot.x(beats, row), 0, 1));
        const y = Math.round(height * (1 - clamp(plot.y(beats, row), 0, 1)));
        if (isPainted[y * (width + 1) + x] === 0) pen.fillRect(x - sizePx / 2, y - sizePx / 2, sizePx, sizePx);
        isPainted[y * (width + 1) + x] = 1;
      }
    }

    if (families.opened !== "") only = families.openedNumber;
    if (families.opened !== "") frame = null;
    const sizePx = beats.timeS.length > LARGE_DOTS_UP_TO ? 1.5 : 2.5;
    paintDots(selected, "#ffc83d", sizePx + 3);
    recording.beatTypes.forEach(({ colour }, type) => {
      const rows = beats.rowsWhere((row) => beats.type[row] === type && (only < 0 || beats.family[row] === only));
      paintDots(rows, lifted(colour), sizePx);
    });
    paintFrame();
  }

  function place({ offsetX, offsetY }) {
    return [(offsetX - MARGIN_PX.left) / widthPx(), 1 - (offsetY - MARGIN_PX.top) / heightPx()];
  }

  function select() {
    const rows = rowsInFrame(families.beats, byId("plot-kind").value, frame, only);
    if (rows.length) session.inTurn(() => families.showFramed(rows));
    else families.clear();
  }

  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    frame = [...place(event), ...place(event)];
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!frame || !canvas.hasPointerCapture(event.pointerId)) return;
    frame.splice(2, 2, ...place(event));
    paintFrame();
  });
  canvas.addEventListener("pointerup", () => frame && select());
  canvas.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    if (event.key === "Enter" && frame) select();
    if (!step) return;
    event.preventDefault();
    frame = (frame ?? [0, 0, 1, 0.35]).map(
      (share, at) => share + (event.shiftKey && at < 2 ? 0 : KEY_STEP * step[at % 2]),
    );
    paintFrame();
  });
  byId("plot-kind").addEventListener("change", () => {
    frame = null;
    paint();
    canvas.focus();
  });
  families.addEventListener("change", paint);
  new ResizeObserver(paint).observe(canvas);
}
