import assert from "node:assert/strict";
import test from "node:test";
import { Beats } from "#review/beats.js";
import { editOf, episodeAt, nextUnreviewed } from "#review/episodes.js";
import { neighbour } from "#review/families.js";
import { rowsInFrame } from "#review/plot.js";
import { hashOf, placeIn } from "#viewer/address.js";
import { spreadOut } from "#viewer/annotations.js";
import { rateBetween } from "#viewer/calipers.js";
import { recording } from "#viewer/recording.js";
import { Stepper } from "#viewer/stepper.js";
import { View } from "#viewer/view.js";

function kind(code, startsS, edited = []) {
  const endsS = startsS.map((timeS) => timeS + 4);
  return {
    code,
    words: code,
    startsS,
    endsS,
    ratesBpm: [150],
    edited,
    count: startsS.length,
    isFinding: true,
    areEpisodes: true,
  };
}

Object.assign(recording, {
  durationS: 100,
  leads: [{ name: "II" }, { name: "A & B" }],
  kinds: [kind("VT", [10, 50], [1]), kind("VF?", [12]), kind("AF", [5])],
});

test("an address gives back the time, the kind and the leads", () => {
  const view = Object.assign(new View(), { cursorS: 12.3456, leads: [1] });
  assert.deepEqual(placeIn(hashOf(view, "V run")), { timeS: 12.346, kind: "V run", leads: [1] });
  assert.equal(placeIn("#top"), null);
});

test("the stepper names the episode in view, with its length and rate", () => {
  const stepper = new Stepper();
  stepper.choose("VT");
  assert.deepEqual(
    [11, 20].map((timeS) => stepper.describe(timeS)),
    ["VT: 1 of 2, 4 s, 150 a minute", ""],
  );
  assert.equal(stepper.after(10).timeS, 50);
});

test("calipers give a rate from beat to beat, and none for a QT", () => {
  const beatsS = [1, 1.5, 2, 2.5];
  assert.deepEqual([rateBetween(1, 1.5, beatsS), rateBetween(1, 2.5, beatsS)], [120, 120]);
  assert.equal(rateBetween(0.96, 1.3, beatsS), null);
});

test("labels neither overprint each other nor leave the canvas", () => {
  const labels = spreadOut(
    [-50, 10, 290].map((x) => ({ x, widthPx: 100 })),
    320,
  );
  assert.deepEqual(
    labels.map(({ x }) => x),
    [0, 100, 220],
  );
});

test("episodes are reviewed the gravest first, and a possible one as its rhythm", () => {
  const second = nextUnreviewed(nextUnreviewed());
  assert.deepEqual(editOf("set_rhythm", second), { op: "set_rhythm", rhythm: "VF", start_s: 12, end_s: 16 });
  assert.equal(nextUnreviewed(nextUnreviewed(second)).startS, 10);
  assert.deepEqual([episodeAt(13, "VF?").code, episodeAt(13, "").code], ["VF?", "VT"]);
});

test("a frame selects the beats in it, and those beyond the plot's edge", () => {
  const beats = new Beats(new ArrayBuffer(24 * 4));
  beats.timeS.set([10, 20, 30, 40]);
  beats.prematurity.set([Number.NaN, 0.6, 1, 0.1]);
  assert.deepEqual(rowsInFrame(beats, "prematurity", [0, 0.4, 1, -0.1], -1), [1, 3]);
  assert.deepEqual([beats.nearest(20.1, 0.15), beats.nearest(25, 0.15)], [1, undefined]);
});

test("arrow keys stay within the grid", () => {
  assert.deepEqual(
    ["ArrowDown", "ArrowUp", "x"].map((key) => neighbour(2, key, 4, 5)),
    [4, 0, undefined],
  );
});
