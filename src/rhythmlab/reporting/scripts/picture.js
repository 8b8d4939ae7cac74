// Zooms the user's picture around the middle of what is in view.

export function connectPictureZoom() {
  const slider = document.getElementById("picture-zoom");
  slider?.addEventListener("input", () => {
    for (const frame of document.querySelectorAll(".picture-frame")) {
      const across = (frame.scrollLeft + frame.clientWidth / 2) / frame.scrollWidth;
      const down = (frame.scrollTop + frame.clientHeight / 2) / frame.scrollHeight;
      frame.style.setProperty("--zoom", slider.value);
      frame.scrollLeft = across * frame.scrollWidth - frame.clientWidth / 2;
      frame.scrollTop = down * frame.scrollHeight - frame.clientHeight / 2;
    }
  });
}
