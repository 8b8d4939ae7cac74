// What the page knows of the recording. viewer/contents.py writes it, and the reviewing page renews it after an edit.

/**
 * @typedef {object} Kind All events of one kind.
 * @property {string} code
 * @property {string} words
 * @property {string} colour
 * @property {boolean} isFinding
 * @property {boolean} isShaded
 * @property {boolean} areEpisodes
 * @property {number} count
 * @property {number[]} startsS
 * @property {number[]} endsS Empty for single beats, as are the rates.
 * @property {number[]} ratesBpm 0 where there is none.
 * @property {number[]} edited The places in `startsS` of those that a person has set or confirmed.
 */

export const recording = {
  durationS: 0,
  /** @type {number | null} */
  startClockS: null,
  rateHz: 1,
  stepMv: 1,
  nSamples: 0,
  blockSamples: 1,
  markMarginS: 0,
  firstWaveCode: 0,
  firstKindCode: 0,
  /** The height of a lead, if one, two or more are shown. */
  rowsMm: [60, 40, 30],
  /** @type {{name: string, colour: string}[]} */
  beatTypes: [],
  /** @type {string[]} */
  waveColours: [],
  /** @type {Kind[]} */
  kinds: [],
  /** @type {{name: string, isCalibrated: boolean, blocks?: string[]}[]} */
  leads: [],
  /** @type {string[]} */
  marks: [],
};

export function clamp(value, least, most) {
  return Math.max(least, Math.min(value, most));
}

/** @returns {any} */
export function byId(id) {
  return document.getElementById(id);
}

/** @returns {any} What an event happened on, or the nearest thing around it that matches. */
export function hit(event, selector) {
  return event.target.closest?.(selector);
}

/** @returns {any[]} */
export function all(selector) {
  return [...document.querySelectorAll(selector)];
}
