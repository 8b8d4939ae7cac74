// Talks to the server, and tells the reader when that fails.

import { byId } from "#viewer/recording.js";

const GONE = "The server does not answer. Your edits so far are saved. Start it again, and open its new address.";
const SHOWN_MS = 3500;
let timer;

/** A problem stays until the next message. */
export function say(text, isProblem = false) {
  clearTimeout(timer);
  Object.assign(byId("toast"), { value: text, className: isProblem ? "problem" : "" });
  if (!isProblem) timer = setTimeout(() => Object.assign(byId("toast"), { value: "" }), SHOWN_MS);
}

/** With a `body`, it asks for a change. A refusal is thrown, with the server's words. */
export async function ask(path, body) {
  const change = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(path, body && change).catch(() => Promise.reject(new Error(GONE)));
  const isJson = response.headers.get("Content-Type") === "application/json";
  const answer = await (isJson ? response.json() : response.arrayBuffer());
  if (!response.ok) throw new Error(answer.error ?? "The server failed. Its terminal has the cause.");
  return answer;
}

export function reportFailures() {
  addEventListener("unhandledrejection", (event) => {
    event.preventDefault();
    say(event.reason.message, true);
  });
}

/** The cookie has the token from now on, so a copied address gives nothing away. */
export function hideToken() {
  if (location.search) history.replaceState(null, "", location.pathname + location.hash);
}

export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}
