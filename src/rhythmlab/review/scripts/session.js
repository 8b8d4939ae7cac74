// The state of the result under review. Changes go to the server one at a time, and show once they are saved.

import { ask, say } from "#review/server.js";

export class Session {
  #base;
  #last = Promise.resolve();
  #nWaiting = 0;
  /** Whatever must be drawn anew after a change. The next step waits for them. */
  followers = [];

  constructor(name, state) {
    this.#base = `/api/results/${encodeURIComponent(name)}`;
    this.state = state;
  }

  get(path) {
    return ask(`${this.#base}/${path}`);
  }

  async #take(state) {
    this.state = state;
    await Promise.all(this.followers.map((follow) => follow()));
  }

  /** Steps run in the order of their keys, however fast those come. The page is busy until all are done. */
  inTurn(step) {
    document.body.setAttribute("aria-busy", "true");
    this.#nWaiting++;
    this.#last = this.#last
      .then(step)
      .catch((error) => say(error.message, true))
      .finally(() => document.body.setAttribute("aria-busy", String(--this.#nWaiting > 0)));
    return this.#last;
  }

  /** Another tab may have changed it. */
  async catchUp() {
    const state = await this.get("state");
    if (state.revision !== this.state.revision || state.state !== this.state.state) await this.#take(state);
  }

  async change(action, body = {}) {
    let state;
    try {
      state = await ask(`${this.#base}/${action}`, { revision: this.state.revision, ...body });
    } catch (error) {
      await this.catchUp();
      throw error;
    }
    await this.#take(state);
  }

  async edit(edit) {
    await this.change("edit", { edit });
    say(`Saved: ${this.state.undo}.`);
  }

  describe(details) {
    return this.change("describe", { details });
  }
}
