// A click on a statement marks its leads on the sheet, among the median beats and in the table.

import { all, hit } from "#viewer/recording.js";

export function connectStatements() {
  document.addEventListener("click", (event) => {
    const button = hit(event, "[data-leads]");
    if (!button) return;
    const isChosen = button.getAttribute("aria-pressed") !== "true";
    for (const each of all("[data-leads]")) each.setAttribute("aria-pressed", String(isChosen && each === button));
    // A statement without leads is about all of them together.
    const leads = button.dataset.leads.split(" ").filter(Boolean);
    for (const part of all("[data-lead]")) {
      part.classList.toggle("marked", isChosen && (!leads.length || leads.includes(part.dataset.lead)));
    }
  });
}
