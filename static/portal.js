// Draws charts from their routes, and the few behaviours that HTML lacks.
"use strict";

const plotlyUrl = document.currentScript.dataset.plotly;
const NARROW_PX = 440;
let plotlyLoaded;

function loadPlotly() {
  plotlyLoaded ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: plotlyUrl, onload: resolve, onerror: reject });
    document.head.append(script);
  });
  return plotlyLoaded;
}

async function fetchFigure(plot, query = {}) {
  const url = new URL(plot.dataset.chart, location.href);
  for (const [key, value] of Object.entries(query)) url.searchParams.set(key, value);
  const response = await fetch(url);
  if (!response.ok) throw new Error(response.statusText);
  return response.json();
}

function say(plot, sentence) {
  plot.removeAttribute("role");
  plot.removeAttribute("aria-label");
  plot.style.height = "";
  plot.classList.add("blank");
  plot.textContent = sentence;
}

// A long series arrives thinned; each zoom asks for the points of the span in view.
function sharpenOnZoom(plot) {
  let latest = 0;
  plot.on("plotly_relayout", async (change) => {
    if (!Object.keys(change).some((key) => /^xaxis\d*\.(auto)?range/.test(key))) return;
    const { autorange, range } = plot.layout.xaxis;
    const mine = ++latest;
    const figure = await fetchFigure(plot, autorange ? {} : { zoom_from: range[0], zoom_to: range[1] });
    if (mine === latest && figure.data.length) Plotly.react(plot, figure.data, plot.layout);
  });
}

async function draw(plot) {
  plot.dataset.state = "loading";
  try {
    const [{ data, layout }] = await Promise.all([fetchFigure(plot), loadPlotly()]);
    const { empty, click } = layout.meta ?? {};
    if (empty) {
      say(plot, empty);
    } else {
      // On a touch screen a drag scrolls the page, unless the chart is made for zooming.
      if (matchMedia("(pointer: coarse)").matches && !("zoom" in plot.dataset)) layout.dragmode = false;
      // Smaller type lets a legend fit two columns on a phone.
      if (plot.clientWidth < NARROW_PX) layout.legend = { font: { size: 11 }, ...layout.legend };
      await Plotly.newPlot(plot, data, layout, { responsive: true, displayModeBar: false, doubleClick: "autosize" });
      if ("zoom" in plot.dataset) sharpenOnZoom(plot);
      if (click) {
        plot.on("plotly_click", ({ points: [point] }) => {
          location.href = click.replace("{}", encodeURIComponent(point.customdata ?? point.x));
        });
      }
    }
    plot.dataset.state = "drawn";
  } catch (error) {
    say(plot, "This chart could not be loaded. Reload the page to try again.");
    plot.dataset.state = "failed";
    console.error(error);
  }
}

function drawCharts() {
  document.querySelectorAll("[data-chart]:not([data-state])").forEach(draw);
}

function refitCharts(root) {
  root.querySelectorAll(".js-plotly-plot").forEach((plot) => plot.offsetParent && Plotly.relayout(plot, { autosize: true }));
}

drawCharts();
document.addEventListener("htmx:afterSettle", drawCharts);
document.addEventListener("toggle", ({ target }) => refitCharts(target), true);
matchMedia("print").addEventListener("change", () => refitCharts(document));
document.querySelector(".tabs [aria-current]")?.scrollIntoView({ block: "nearest", inline: "center" });

// When awaited work is done the page reloads, unless that would lose what someone is typing.
let edited = false;
document.addEventListener("input", () => (edited = true));
document.addEventListener("portal:ready", () => edited || location.reload());

document.addEventListener("change", ({ target }) => {
  if (target.matches("[data-check-all]")) {
    for (const box of target.form.elements) if (box.name === target.dataset.checkAll) box.checked = target.checked;
  } else if (target.form?.matches("[data-submit-on-change]")) {
    target.form.requestSubmit();
  }
});

document.addEventListener("click", ({ target }) => {
  if (target.closest("[data-back]")) history.back();
  if (target.closest("[data-print]")) print();
});

document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});
