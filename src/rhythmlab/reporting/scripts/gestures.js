// Mouse, pen, fingers and wheel on the canvas.

/** The fingers must part or close by this factor for each step of zoom. */
const PINCH_PER_STEP = 1.5;
const CLICK_PX = 3;
const WHEEL_PX_PER_STEP = 50;
const PX_PER_WHEEL_LINE = 33;

/** A drag goes to the first of the `tools` that wants it, and else moves the view. A click places the cursor. */
export function listenToPointers(canvas, view, tools) {
  const pointers = new Map();
  let tool;
  let travelPx = 0;
  let pinchPx = 0;

  function place(event) {
    const { left, top } = canvas.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  }

  function spread() {
    const [first, second] = pointers.values();
    return { distancePx: Math.hypot(first.x - second.x, first.y - second.y), middleX: (first.x + second.x) / 2 };
  }

  function pinch() {
    const { distancePx, middleX } = spread();
    if (distancePx < pinchPx * PINCH_PER_STEP && distancePx > pinchPx / PINCH_PER_STEP) return;
    view.zoom(Math.sign(distancePx - pinchPx), middleX);
    pinchPx = distancePx;
  }

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    const { x, y } = place(event);
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, { x, y });
    tool = pointers.size === 1 ? tools.find((each) => each.wants(event)) : undefined;
    tool?.press(x, y);
    travelPx = 0;
    if (pointers.size === 2) pinchPx = spread().distancePx;
  });

  canvas.addEventListener("pointermove", (event) => {
    const before = pointers.get(event.pointerId);
    if (!before) return;
    const { x, y } = place(event);
    pointers.set(event.pointerId, { x, y });
    travelPx += Math.abs(x - before.x);
    if (tool) tool.move(x, y);
    else view.pan((before.x - x) / view.pxPerS / pointers.size);
    if (pointers.size === 2) pinch();
  });

  for (const type of ["pointerup", "pointercancel"]) {
    canvas.addEventListener(type, (event) => pointers.delete(event.pointerId) && tool?.release?.());
  }

  canvas.addEventListener("click", (event) => {
    if (tool || travelPx > CLICK_PX || event.detail > 1) return;
    view.moveCursor(view.timeAt(place(event).x));
    view.dispatchEvent(new Event("point"));
  });
}

/** A plain turn of the wheel is left to scroll the page. A touchpad's pinch arrives as Ctrl + wheel. */
export function listenToWheel(canvas, view) {
  let zoomPx = 0;

  function turn(event) {
    const scale = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : PX_PER_WHEEL_LINE;
    if (event.ctrlKey || event.metaKey) {
      zoomPx -= scale * event.deltaY;
      if (Math.abs(zoomPx) >= WHEEL_PX_PER_STEP) {
        view.zoom(Math.sign(zoomPx), event.offsetX);
        zoomPx = 0;
      }
    } else if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
      view.pan((scale * (event.deltaX || event.deltaY)) / view.pxPerS);
    } else {
      return;
    }
    event.preventDefault();
  }

  canvas.addEventListener("wheel", turn, { passive: false });
}
