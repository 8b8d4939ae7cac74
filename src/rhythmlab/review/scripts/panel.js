// The tabs, and the panel that the server draws for each.

import { all, byId } from "#viewer/recording.js";

export class Panel {
  name = "";
  #session;

  constructor(session) {
    this.#session = session;
  }

  async show(name) {
    const isOther = name !== this.name;
    const { html } = await this.#session.get(`panels/${name}`);
    this.name = name;
    sessionStorage.setItem(location.pathname, name);
    for (const tab of all("[data-tab]")) tab.setAttribute("aria-selected", tab.dataset.tab === name);
    document.body.dataset.panel = name;
    const panel = byId("panel");
    const typing = isOther ? null : panel.querySelector(":focus");
    const drafts = isOther ? [] : all("#panel :is(input, textarea)").filter((each) => each.value !== each.defaultValue);
    panel.innerHTML = html;
    if (isOther) panel.parentElement.scrollTop = 0;
    // What is being typed outlasts the panel.
    for (const field of drafts.filter((each) => each.form && each.type !== "checkbox"))
      byId(field.id)?.replaceWith(field);
    byId(typing?.id)?.focus({ preventScroll: true });
  }

  /** The one that was open before a reload, or else the first. */
  get remembered() {
    const names = all("[data-tab]").map((tab) => tab.dataset.tab);
    return names.find((name) => name === sessionStorage.getItem(location.pathname)) ?? names[0];
  }
}
