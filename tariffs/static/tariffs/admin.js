// Django's admin leaves some fields without a name for screen readers.
function nameFields() {
  for (const field of document.querySelectorAll(".tabular td :is(input:not([type=hidden]), select, textarea)")) {
    const cell = field.closest("td");
    const heading = cell.closest("table").tHead.rows[0].cells[cell.cellIndex];
    field.setAttribute("aria-label", heading?.textContent.trim() || field.name);
  }
  for (const field of document.querySelectorAll(".datetime input")) {
    const label = field.closest(".form-row").querySelector("label, legend").textContent;
    field.setAttribute("aria-label", `${label} ${field.matches(".vDateField") ? "date" : "time"}`);
  }
  for (const icon of document.querySelectorAll(".help-tooltip[aria-label]")) icon.setAttribute("role", "img");
}

// After admin's own scripts, which add fields when the page has loaded.
window.addEventListener("load", () => setTimeout(nameFields));
document.addEventListener("formset:added", nameFields);
