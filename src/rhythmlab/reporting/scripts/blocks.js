// Decodes only the blocks that are in view, and remembers the latest.

import { decodeMarks, decodeSamples } from "#viewer/codec.js";
import { clamp, recording } from "#viewer/recording.js";

const REMEMBERED_BLOCKS = 160;
const decoded = new Map();

/** Where the blocks come from: the page itself, unless the reviewing page puts its server here. */
export const source = {
  samples: async (lead, number) => recording.leads[lead].blocks[number],
  marks: async (number) => recording.marks[number],
  /** Changes when the marks do. */
  revision: "",
};

function blockS() {
  return recording.blockSamples / recording.rateHz;
}

function remembered(key, decode) {
  const block = decoded.get(key) ?? decode();
  // A Map keeps the order of insertion, so its first key is the one longest unused.
  decoded.delete(key);
  decoded.set(key, block);
  block.catch(() => decoded.delete(key));
  if (decoded.size > REMEMBERED_BLOCKS) decoded.delete(decoded.keys().next().value);
  return block;
}

function blocksBetween(startS, endS) {
  const nBlocks = Math.ceil(recording.nSamples / recording.blockSamples);
  const [first, last] = [startS, endS].map((timeS) => clamp(Math.floor(timeS / blockS()), 0, nBlocks - 1));
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
}

/** The samples from `startS` to `endS`, the index of the first, and the spans that the report left out. */
export async function samplesBetween(lead, startS, endS) {
  const { blockSamples, nSamples, rateHz, stepMv } = recording;
  const first = clamp(Math.floor(startS * rateHz), 0, nSamples - 1);
  const stop = clamp(Math.ceil(endS * rateHz) + 1, first + 1, nSamples);
  const samplesMv = new Float64Array(stop - first).fill(Number.NaN);
  const leftOut = [];
  for (const number of blocksBetween(first / rateHz, stop / rateHz)) {
    const offset = number * blockSamples;
    const block = await remembered(`${lead} ${number}`, async () => {
      const text = await source.samples(lead, number);
      return text && decodeSamples(text, Math.min(blockSamples, nSamples - offset), stepMv);
    });
    if (!block) {
      leftOut.push({ startS: number * blockS(), endS: (number + 1) * blockS() });
      continue;
    }
    const part = block.subarray(Math.max(0, first - offset), stop - offset);
    samplesMv.set(part, Math.max(0, offset - first));
  }
  return { first, samplesMv, leftOut };
}

/** Those that touch the span, sorted into beats, waves and episodes. */
export async function marksBetween(startS, endS) {
  const { firstKindCode, firstWaveCode, markMarginS } = recording;
  const found = { beats: [], waves: [], episodes: [] };
  for (const number of blocksBetween(startS - markMarginS, endS + markMarginS)) {
    const marks = await remembered(`marks ${source.revision} ${number}`, async () => {
      const text = await source.marks(number);
      return text ? decodeMarks(text, number * blockS() - markMarginS) : [];
    });
    for (const mark of marks.filter((each) => each.endS >= startS && each.startS <= endS)) {
      if (mark.code < firstWaveCode) {
        found.beats.push({ ...mark, type: recording.beatTypes[mark.code] });
      } else if (mark.code < firstKindCode) {
        found.waves.push({ ...mark, colour: recording.waveColours[mark.code - firstWaveCode] });
      } else {
        found.episodes.push({ ...mark, kind: recording.kinds[mark.code - firstKindCode] });
      }
    }
  }
  return found;
}
