// Zooms the user's picture around the middle of what is in view.

import { all, hit } from "#viewer/recording.js";

export function connectPictureZoom() {
  document.addEventListener("input", (event) => {
    const slider = hit(event, "#picture-zoom");
    for (const frame of slider ? all(".picture-frame") : []) {
      const across = (frame.scrollLeft + frame.clientWidth / 2) / frame.scrollWidth;
      const down = (frame.scrollTop + frame.clientHeight / 2) / frame.scrollHeight;
      frame.style.setProperty("--zoom", slider.value);
      frame.scrollLeft = across * frame.scrollWidth - frame.clientWidth / 2;
      frame.scrollTop = down * frame.scrollHeight - frame.clientHeight / 2;
    }
  });
}
