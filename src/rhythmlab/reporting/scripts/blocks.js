// Decodes only the blocks that are in view, and remembers the latest.

import { decodeMarks, decodeSamples } from "./codec.js";
import { BLOCK_S, clamp, recording } from "./recording.js";

const REMEMBERED_BLOCKS = 160;
const decoded = new Map();

function remembered(key, decode) {
  const block = decoded.get(key) ?? decode();
  // A Map keeps the order of insertion, so its first key is the one longest unused.
  decoded.delete(key);
  decoded.set(key, block);
  if (decoded.size > REMEMBERED_BLOCKS) decoded.delete(decoded.keys().next().value);
  return block;
}

function blocksBetween(startS, endS) {
  const [first, last] = [startS, endS].map((timeS) =>
    clamp(Math.floor(timeS / BLOCK_S), 0, recording.marks.length - 1),
  );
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
    const text = recording.leads[lead].blocks[number];
    if (!text) {
      leftOut.push({ startS: number * BLOCK_S, endS: (number + 1) * BLOCK_S });
      continue;
    }
    const offset = number * blockSamples;
    const count = Math.min(blockSamples, nSamples - offset);
    const block = await remembered(`${lead} ${number}`, () => decodeSamples(text, count, stepMv));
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
    const text = recording.marks[number];
    if (!text) continue;
    const marks = await remembered(`marks ${number}`, () => decodeMarks(text, number * BLOCK_S - markMarginS));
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
