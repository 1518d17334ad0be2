"use strict";
const LEFT = 62, RIGHT = 8, TOP = 10, BOTTOM = 20;
const bytes = (text) => Uint8Array.from(atob(text), (c) => c.charCodeAt(0));
const charts = JSON.parse(document.getElementById("charts").textContent).map((c) => {
  const values = new DataView(bytes(c.values).buffer), marks = bytes(c.marks);
  return {
    ...c, length: values.byteLength / 8,
    low: (i) => values.getFloat32(8 * i, true), high: (i) => values.getFloat32(8 * i + 4, true),
    marked: (i) => (marks[i >> 3] >> (i & 7)) & 1,
  };
});
const rates = JSON.parse(document.getElementById("rates").textContent); // null unless it is a multiplex
const end = rates?.seconds ?? Math.max(0.001, ...charts.map((c) => c.length * c.span));
let view = [0, end];

const number = (v) => Number(v.toPrecision(Math.abs(v) < 1000 ? 3 : 9)).toLocaleString("en", { maximumFractionDigits: Math.abs(v) < 1000 ? 3 : 0 });

function clock(t, step) {
  const digits = step >= 1 ? 0 : Math.ceil(-Math.log10(step));
  if (end < 120) return t.toFixed(digits) + " s";
  const whole = Number(t.toFixed(digits)), pad = (v, d) => v.toFixed(d).padStart(d ? d + 3 : 2, "0");
  return `${Math.floor(whole / 3600)}:${pad(Math.floor(whole / 60) % 60, 0)}:${pad(whole % 60, digits)}`;
}

function* ticks(from, to, count, isTime) {
  const rough = (to - from) / count, power = 10 ** Math.floor(Math.log10(rough));
  const steps = isTime && rough > 10 ? [15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600] : [];
  const step = [...steps, power, 2 * power, 5 * power, 10 * power].find((s) => s >= rough);
  for (let n = Math.ceil(from / step); n * step <= to; n++) yield [n * step, step];
}

// columns merges the buckets in view into one entry for each pixel, so that no peak falls between two.
function columns(c, x) {
  const list = [], last = Math.min(c.length - 1, Math.ceil(view[1] / c.span));
  for (let i = Math.max(0, Math.floor(view[0] / c.span) - 1); i <= last; i++) {
    if (c.low(i) > c.high(i) && !c.marked(i)) continue;
    const at = Math.round(x((i + 0.5) * c.span));
    if (list.at(-1)?.at !== at) list.push({ at, low: Infinity, high: -Infinity, marked: 0 });
    const column = list.at(-1);
    column.low = Math.min(column.low, c.low(i));
    column.high = Math.max(column.high, c.high(i));
    column.marked |= c.marked(i);
  }
  return list;
}

// surface clears a canvas. x places a time on it.
function surface(canvas) {
  const width = canvas.clientWidth, height = canvas.clientHeight, scale = devicePixelRatio;
  canvas.width = width * scale;
  canvas.height = height * scale;
  const g = canvas.getContext("2d");
  g.scale(scale, scale);
  g.font = "11px system-ui, sans-serif";
  const x = (t) => LEFT + ((t - view[0]) / (view[1] - view[0])) * (width - LEFT - RIGHT);
  const rule = (colour, left, upper, w, h) => { g.fillStyle = colour; g.fillRect(left, upper, w, h); };
  return { g, width, height, floor: height - BOTTOM, x, rule };
}

// axes draws the grid and its labels, and keeps what is drawn later inside it.
function axes({ g, width, height, floor, x, rule }, y, levels) {
  const label = (text, left, upper, align) => { g.fillStyle = "#566171"; g.textAlign = align; g.fillText(text, left, upper); };
  for (const [v] of levels) {
    rule("#e8ebf0", LEFT, Math.round(y(v)), width - LEFT - RIGHT, 1);
    label(number(v), LEFT - 6, y(v) + 4, "right");
  }
  for (const [t, step] of ticks(view[0], view[1], width / 95, true)) {
    rule("#e8ebf0", Math.round(x(t)), TOP, 1, floor - TOP);
    label(clock(t, step), x(t), height - 5, x(t) > width - 30 ? "right" : "center");
  }
  g.beginPath();
  g.rect(LEFT, 0, width - LEFT - RIGHT, floor + 1);
  g.clip();
}

function drawChart(c, selection) {
  const area = surface(c.canvas), { g, width, floor, x, rule } = area;
  const all = columns(c, x), data = all.filter((d) => d.low <= d.high);
  const peak = Math.max(...data.map((d) => d.high));
  const guide = c.guide ?? [], levels = [...c.limits, ...guide.map(([, level]) => level)];
  const top = Math.max(peak, ...c.limits, 1e-3) * 1.08, bottom = Math.min(0, ...data.map((d) => d.low), ...levels) * 1.08;
  const y = (v) => floor - ((v - bottom) / (top - bottom)) * (floor - TOP);
  c.note.textContent = c.remark ?? (data.length ? `peak ${number(peak)}` : "no data") + (c.limits.length ? `, limit ${number(c.limits.at(-1))}` : "") + ` ${c.unit}`;

  axes(area, y, ticks(bottom, top, 4));
  for (const d of all.filter((d) => d.marked)) {
    rule("#f9d9d6", d.at - 1, TOP, 2, floor - TOP);
    rule("#b3261e", d.at - 1, 1, 3, TOP - 3);
  }
  g.beginPath();
  for (const d of data) g.lineTo(d.at, y(d.high));
  for (const d of [...data].reverse()) g.lineTo(d.at, y(d.low));
  g.fillStyle = "#7aa5dc99";
  g.strokeStyle = "#2160b0";
  g.fill();
  g.stroke();
  if (data.length < 60) for (const d of data) rule("#2160b0", d.at - 1.5, y(d.high) - 1.5, 3, 3);
  g.setLineDash([6, 4]);
  g.strokeStyle = "#1c2430";
  for (const limit of c.limits) {
    g.beginPath();
    g.moveTo(LEFT, y(limit));
    g.lineTo(width, y(limit));
    g.stroke();
  }
  g.lineWidth = 2;
  g.beginPath();
  guide.forEach(([from, level], i) => {
    const within = (t) => Math.max(LEFT, Math.min(x(t), width));
    g.lineTo(within(from), y(level));
    g.lineTo(within(guide[i + 1]?.[0] ?? end), y(level));
  });
  g.stroke();
  if (selection) rule("#2160b030", selection[0], 0, selection[1] - selection[0], floor);
}
