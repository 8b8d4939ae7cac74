// Which episode lies at the cursor, and which is to be reviewed next.

import { recording } from "#viewer/recording.js";

const SAME_MOMENT_S = 0.002;

/** The gravest kind first, and each kind in time order. */
function episodes() {
  return recording.kinds
    .filter((kind) => kind.areEpisodes)
    .flatMap((kind) => {
      const edited = new Set(kind.edited);
      const { code, endsS } = kind;
      return kind.startsS.map((startS, index) => ({ code, startS, endS: endsS[index], isReviewed: edited.has(index) }));
    });
}

/** Of several, that of the kind being stepped through, and else one that starts there, and else the gravest. */
export function episodeAt(timeS, code) {
  const here = episodes().filter(({ startS, endS }) => startS - SAME_MOMENT_S <= timeS && timeS <= endS);
  const starting = here.find(({ startS }) => timeS - startS < SAME_MOMENT_S);
  return here.find((each) => each.code === code) ?? starting ?? here[0];
}

export function unreviewed() {
  return episodes().filter((each) => !each.isReviewed);
}

/** The one that follows `last` in that order, round and round. */
export function nextUnreviewed(last) {
  const waiting = unreviewed();
  const rank = (code) => recording.kinds.findIndex((kind) => kind.code === code);
  const follows = ({ code, startS }) => (code === last.code ? startS > last.startS : rank(code) > rank(last.code));
  return (last && waiting.find(follows)) ?? waiting[0];
}

/** A possible rhythm is confirmed or struck out as that rhythm. */
export function editOf(op, { code, startS, endS }) {
  return { op, rhythm: code.replace("?", ""), start_s: startS, end_s: endS };
}
