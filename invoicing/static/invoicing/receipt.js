// Keeps the applied and unapplied amounts up as the clerk types. The server checks them again.
const receipt = document.getElementById("receipt");

function cents(text) {
  const [, whole, part] = text.replace(/[$,\s]/g, "").match(/^(\d*)(?:\.(\d{0,2}))?$/) || [];
  return Number(whole || 0) * 100 + Number((part || "").padEnd(2, "0"));
}

function dollars(amount) {
  return (amount / 100).toLocaleString("en-US", { style: "currency", currency: "USD" });
}

function addUp() {
  const unapplied = document.getElementById("unapplied");
  if (!unapplied) return;
  const applied = [...receipt.querySelectorAll("[name^=pay_]")].reduce((sum, input) => sum + cents(input.value), 0);
  const rest = cents(receipt.elements.amount.value) - applied;
  document.getElementById("applied").textContent = dollars(applied);
  unapplied.textContent = dollars(rest);
  unapplied.classList.toggle("over", rest < 0);
  unapplied.closest("dl").hidden = false;
}

receipt.addEventListener("input", addUp);

receipt.addEventListener("click", ({ target }) => {
  if (!target.dataset.pays) return;
  target.nextElementSibling.value = target.dataset.pays;
  addUp();
});

// A carrier may have more open invoices than the server takes fields, so blank ones are not sent.
receipt.addEventListener("formdata", ({ formData }) => {
  for (const input of receipt.querySelectorAll("tbody input")) if (!input.value) formData.delete(input.name);
});

addUp();
