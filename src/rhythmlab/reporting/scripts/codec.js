// Reads the blocks that viewer/codec.py writes.

const ZERO = 127;
const MISSING = 254;
const ESCAPE = 255;

async function inflate(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** In mV, with NaN for a missing sample. */
export async function decodeSamples(base64, count, stepMv) {
  const bytes = await inflate(base64);
  const largeSteps = new DataView(bytes.buffer, count);
  const samplesMv = new Float64Array(count).fill(Number.NaN);
  let level = 0;
  let nLarge = 0;
  for (let index = 0; index < count; index++) {
    const code = bytes[index];
    if (code === MISSING) continue;
    level += code === ESCAPE ? largeSteps.getInt32(4 * nLarge++, true) : code - ZERO;
    samplesMv[index] = level * stepMv;
  }
  return samplesMv;
}

/** The block counts its times from `originS`. */
export async function decodeMarks(base64, originS) {
  const bytes = await inflate(base64);
  const count = bytes.length / 6;
  const cell = (column, row) => bytes[column * count + row] + 256 * bytes[(3 + column) * count + row];
  const marks = [];
  let startMs = 0;
  for (let row = 0; row < count; row++) {
    startMs = (startMs + cell(1, row)) % 2 ** 16;
    const startS = originS + startMs / 1000;
    marks.push({ code: cell(0, row), startS, endS: startS + cell(2, row) / 1000 });
  }
  return marks;
}
