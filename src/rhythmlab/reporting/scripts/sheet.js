// A click on a statement marks its leads on the sheet, among the median beats and in the table.

export function connectStatements() {
  const buttons = [...document.querySelectorAll("[data-leads]")];
  for (const button of buttons) {
    button.addEventListener("click", () => {
      const isChosen = button.getAttribute("aria-pressed") !== "true";
      for (const each of buttons) each.setAttribute("aria-pressed", String(isChosen && each === button));
      // A statement without leads is about all of them together.
      const leads = button.dataset.leads.split(" ").filter(Boolean);
      for (const part of document.querySelectorAll("[data-lead]")) {
        part.classList.toggle("marked", isChosen && (!leads.length || leads.includes(part.dataset.lead)));
      }
    });
  }
}
