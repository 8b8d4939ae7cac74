// The canvas takes its colours from the page's style sheet, so that it follows the dark theme.

const NAMES = ["page", "ink", "quiet", "trace", "fine", "bold", "panel", "link", "lift"];
/** @type {Record<string, string>} */
export const theme = {};

export function followTheme(onChange) {
  function read() {
    const style = getComputedStyle(document.documentElement);
    for (const name of NAMES) theme[name] = style.getPropertyValue(`--${name}`).trim();
  }

  read();
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
    read();
    onChange();
  });
}

/** A colour of the key, as #rrggbb. On a dark page it is mixed with white. */
export function lifted(colour) {
  const channels = [1, 3, 5].map((at) => Number.parseInt(colour.slice(at, at + 2), 16));
  const mixed = channels.map((value) => Math.round(value + (255 - value) * Number(theme.lift)));
  return `#${mixed.map((value) => value.toString(16).padStart(2, "0")).join("")}`;
}
