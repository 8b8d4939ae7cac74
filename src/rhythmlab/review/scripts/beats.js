// Every beat of the recording, as review/families.py sends them.

import { recording } from "#viewer/recording.js";

const BYTES_PER_BEAT = 8 + 4 * 4;

export class Beats {
  constructor(buffer = new ArrayBuffer(0)) {
    const count = buffer.byteLength / BYTES_PER_BEAT;
    this.timeS = new Float64Array(buffer, 0, count);
    const column = (number) => new Float32Array(buffer, 8 * count + 4 * count * number, count);
    this.rrS = column(0);
    this.prematurity = column(1);
    this.type = column(2);
    this.family = column(3);
  }

  /** The first row at or after that time. */
  rowFrom(timeS) {
    let [low, high] = [0, this.timeS.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.timeS[middle] < timeS) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Undefined if none is that near. */
  nearest(timeS, withinS) {
    const after = this.rowFrom(timeS);
    const distanceS = (row) => Math.abs(this.timeS[row] - timeS);
    return [after - 1, after].filter((row) => distanceS(row) <= withinS).sort((a, b) => distanceS(a) - distanceS(b))[0];
  }

  rowsWhere(holds) {
    const rows = [];
    for (let row = 0; row < this.timeS.length; row++) if (holds(row)) rows.push(row);
    return rows;
  }

  typeOf(row) {
    return recording.beatTypes[this.type[row]].name;
  }
}
