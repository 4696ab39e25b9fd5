// Loaded in the head, so that the theme is set before the first paint.
const root = document.documentElement;
const prefersDark = matchMedia("(prefers-color-scheme: dark)").matches;
const chosenTheme = localStorage.getItem("theme"); // Django's admin shares it, and may leave "auto" there
root.dataset.bsTheme = ["light", "dark"].includes(chosenTheme) ? chosenTheme : prefersDark ? "dark" : "light";

const COLORS = ["#2f7ed8", "#f28e2b", "#2ca58d", "#d6336c", "#8e6bbf", "#a0a832", "#17a2b8", "#9c755f", "#868e96"];

function draw(canvas) {
  const { labels, series, kind, unit } = JSON.parse(canvas.dataset.plot);
  const places = unit === "$" ? 2 : 0;
  const write = (value, digits) => {
    const text = Math.abs(value).toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: 2 });
    return (value < 0 ? "-" : "") + (unit === "$" ? `$${text}` : text + unit);
  };
  const stacked = kind === "bar";
  const grid = { color: "#8884" };
  Chart.getChart(canvas)?.destroy();
  Chart.defaults.color = getComputedStyle(document.body).color;
  new Chart(canvas, {
    type: kind,
    data: {
      labels,
      datasets: series.map(([label, values], at) => ({
        label,
        data: values.map((value) => (value === null ? null : Number(value))),
        backgroundColor: COLORS[at % COLORS.length],
        borderColor: COLORS[at % COLORS.length],
        maxBarThickness: 56,
      })),
    },
    options: {
      animation: false,
      maintainAspectRatio: false,
      scales: {
        x: { stacked, grid: { display: false } },
        y: { stacked, grid, beginAtZero: true, ticks: { callback: (value) => write(value, 0) } },
      },
      plugins: {
        legend: { display: series.length > 1, position: "bottom", labels: { boxWidth: 12 } },
        tooltip: { callbacks: { label: (point) => `${point.dataset.label}: ${write(point.raw, places)}` } },
      },
    },
  });
}

function drawCharts() {
  const canvases = document.querySelectorAll("canvas[data-plot]");
  if (!canvases.length) return;
  if (window.Chart) return canvases.forEach(draw);
  document.head.append(Object.assign(document.createElement("script"), { src: canvases[0].dataset.library, onload: drawCharts }));
}

function closeDropsBut(target) {
  for (const drop of document.querySelectorAll("details.drop[open]")) drop.open = drop.contains(target);
}

document.addEventListener("DOMContentLoaded", () => {
  drawCharts();
  const field = "form.entry :is(input:not([type=hidden]), select, textarea)";
  const fault = document.querySelector("[aria-invalid=true]");
  const unread = document.querySelector("[role=alert]") || !document.querySelector(".heading + form.entry");
  (fault || document.querySelector("#preview") || (unread ? null : document.querySelector(field)))?.focus();
});

document.addEventListener("htmx:afterSettle", drawCharts);

document.addEventListener("click", ({ target }) => {
  closeDropsBut(target);
  if (target.matches("[data-toggles-theme]")) {
    root.dataset.bsTheme = root.dataset.bsTheme === "dark" ? "light" : "dark";
    localStorage.setItem("theme", root.dataset.bsTheme);
    drawCharts();
  } else if (target.matches("[data-toggles-menu]")) {
    target.setAttribute("aria-expanded", document.body.classList.toggle("menu-open"));
  } else if (target.matches("[data-shows-rest]")) {
    target.closest(".table-responsive").focus({ preventScroll: true });
    target.closest(".show-rest").remove();
  } else if (target.matches("[data-ticks]")) {
    for (const box of document.getElementsByName(target.dataset.ticks)) box.checked = target.checked;
  }
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") closeDropsBut(null);
  if (event.key === "/" && !event.target.matches("input, textarea, select") && document.getElementById("search")) {
    event.preventDefault();
    document.getElementById("search").focus();
  }
});
