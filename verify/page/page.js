
// The page: zooming, and folding. A plot is made when its part is first opened, and drawn only while it is on screen.
const onScreen = new Set(), plotOf = new Map();
const watcher = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    const plot = plotOf.get(target);
    if (isIntersecting) onScreen.add(plot); else onScreen.delete(plot);
    if (isIntersecting && plot.view !== view) redraw(plot);
  }
}, { rootMargin: "100%" });

const isFolded = (element) => element.closest("details:not([open])") !== null;

function redraw(plot, selection) {
  if (isFolded(plot.canvas)) return;
  plot.view = view;
  plot.draw(plot, selection);
}

function show(from, to, plots = onScreen) {
  const length = Math.min(end, Math.max(to - from, 0.01, end / 2000)), start = Math.max(0, Math.min((from + to - length) / 2, end - length));
  view = [start, start + length];
  document.getElementById("range").textContent = `${clock(view[0], 0.001)} to ${clock(view[1], 0.001)}`;
  for (const plot of plots) redraw(plot);
}

function add(plot) {
  const { canvas } = plot;
  const time = (at) => view[0] + ((at - LEFT) / (canvas.clientWidth - LEFT - RIGHT)) * (view[1] - view[0]);
  let anchor = null;
  canvas.onpointerdown = (e) => { anchor = e.offsetX; canvas.setPointerCapture(e.pointerId); };
  canvas.onpointermove = (e) => { if (anchor !== null) redraw(plot, [anchor, e.offsetX]); };
  canvas.onpointerup = canvas.onpointercancel = (e) => {
    const ends = [anchor ?? e.offsetX, e.offsetX].sort((a, b) => a - b);
    anchor = null;
    if (e.type === "pointerup" && ends[1] - ends[0] > 4) show(...ends.map(time)); else redraw(plot);
  };
  canvas.ondblclick = () => show(0, end);
  plotOf.set(canvas, plot);
  watcher.observe(canvas);
}

function newChart(holder, chart) {
  const make = (parent, tag, text = "") => Object.assign(parent.appendChild(document.createElement(tag)), { textContent: text });
  const figure = make(holder, "figure"), caption = make(figure, "figcaption");
  make(caption, "b", `${chart.pid === 8191 ? "Null packets" : "PID " + chart.pid}: ${chart.title}`);
  return { ...chart, note: make(caption, "small"), canvas: make(figure, "canvas"), draw: drawChart };
}

function addOpenedCharts() {
  for (const holder of document.querySelectorAll(".plots:empty")) {
    if (isFolded(holder)) continue;
    for (const n of holder.dataset.charts.trim().split(" ")) add(newChart(holder, charts[n]));
  }
}

function reveal(element) {
  for (let part = element?.closest("details"); part; part = part.parentElement.closest("details")) part.open = true;
  addOpenedCharts();
}

const parts = document.querySelectorAll("details");
for (const part of parts) part.ontoggle = addOpenedCharts;
if (parts.length) {
  document.getElementById("unfold").onclick = () => parts.forEach((part) => { part.open = true; });
  document.getElementById("fold").onclick = () => parts.forEach((part) => { part.open = false; });
  for (const link of document.querySelectorAll("#legend a")) link.onclick = () => reveal(document.querySelector(link.hash));
  reveal(document.getElementById(location.hash.slice(1)));
}

if (charts.length) {
  if (rates) add(newStack(document.getElementById("stack")));
  addOpenedCharts();
  const zoom = (factor) => show(view[0] - (view[1] - view[0]) * factor, view[1] + (view[1] - view[0]) * factor);
  document.getElementById("in").onclick = () => zoom(-0.25);
  document.getElementById("out").onclick = () => zoom(0.5);
  document.getElementById("all").onclick = () => show(0, end);
  for (const link of document.querySelectorAll("[data-seconds]")) {
    const at = Number(link.dataset.seconds), reach = Math.max(0.5, end / 200);
    link.onclick = (e) => {
      e.preventDefault();
      const holder = (link.closest("details") ?? document).querySelector(".plots");
      reveal(holder);
      show(at - reach, at + reach);
      holder?.scrollIntoView();
    };
  }
  addEventListener("resize", () => show(...view));
  addEventListener("beforeprint", () => show(...view, plotOf.values()));
  show(0, end, plotOf.values());
}
