
// The stack of the programs' rates. A step shows the mean over its time, and is at least STEP pixels wide. Single
// pictures make the bands ragged, so it lasts CALM_SECONDS too, where that leaves FEWEST_STEPS in view.
const STEP = 6, CALM_SECONDS = 1, FEWEST_STEPS = 24, LABEL_HEIGHT = 12, GOLDEN_ANGLE = 137.5;
const GREYS = { unlisted: "#b9a58c", tables: "#39424f", null: "#e3e6eb" };

const bands = (rates?.bands ?? []).map((band, n) => {
  const counts = new DataView(bytes(band.packets).buffer);
  return {
    ...band,
    // Neighbours differ in lightness as well as in hue.
    colour: GREYS[band.kind] ?? `hsl(${(210 + n * GOLDEN_ANGLE) % 360} ${band.kind === "shared" ? 22 : 58}% ${n % 2 ? 80 : 64}%)`,
    count: (i) => (4 * i < counts.byteLength ? counts.getFloat32(4 * i, true) : 0),
  };
});

// meanRates gives each band's Mbit/s over the buckets from first up to last.
function meanRates(first, last) {
  const from = first * rates.span, to = Math.min(last * rates.span, rates.seconds);
  const values = bands.map((band) => {
    let packets = 0;
    for (let i = first; i < last; i++) packets += band.count(i);
    return (packets * rates.packet_bits) / (to - from) / 1e6;
  });
  return { first, last, from, to, values };
}

// steps divides the view. A short rest at the end of the stream joins the step before it, or it would be a spike.
function steps(width) {
  const buckets = Math.ceil(rates.seconds / rates.span), list = [];
  const length = view[1] - view[0], calm = Math.min(CALM_SECONDS, length / FEWEST_STEPS);
  const run = Math.max(Math.ceil((length / rates.span) * (STEP / width)), Math.floor(calm / rates.span));
  const count = Math.max(1, Math.round(rates.seconds / (run * rates.span)));
  const from = Math.min(Math.floor(view[0] / (run * rates.span)), count - 1);
  for (let n = from; n < count && n * run * rates.span < view[1]; n++) {
    const step = meanRates(n * run, n === count - 1 ? buckets : (n + 1) * run);
    step.edges = [0];
    for (const value of step.values) step.edges.push(step.edges.at(-1) + value);
    list.push(step);
  }
  return list;
}

// labelBand writes a band's label at the place where it has most room, or only its number, or nothing.
function labelBand({ g, width, x }, y, list, n) {
  for (const text of [bands[n].label, String(bands[n].program || "")]) {
    const length = g.measureText(text).width + 8;
    let best = null;
    for (let left = LEFT; left + length < width - RIGHT; left += 24) {
      const under = list.filter((s) => x(s.to) > left && x(s.from) < left + length);
      const upper = Math.max(...under.map((s) => y(s.edges[n + 1]))), lower = Math.min(...under.map((s) => y(s.edges[n])));
      const room = under.length ? lower - upper : 0;
      if (room >= LABEL_HEIGHT && room > 1.25 * (best?.room ?? 0)) best = { left, room, middle: (upper + lower) / 2 };
    }
    if (!best) continue;
    g.fillStyle = bands[n].kind === "tables" ? "#fff" : "#1c2430";
    g.textAlign = "left";
    g.fillText(text, best.left + 4, best.middle + 4);
    return;
  }
}

function drawStack(stack, selection) {
  const area = surface(stack.canvas), { g, width, floor, x, rule } = area;
  const list = steps(width - LEFT - RIGHT), muxRate = rates.mux_rate / 1e6;
  const top = Math.max(muxRate, ...list.map((s) => s.edges.at(-1))) * 1.03;
  const y = (v) => floor - (v / top) * (floor - TOP);
  axes(area, y, ticks(0, top, 8));
  // From the top down, each band is filled to the floor, which leaves no seams.
  for (let n = bands.length - 1; n >= 0; n--) {
    g.fillStyle = bands[n].colour;
    for (const s of list.filter((s) => s.values[n] > 0)) {
      const left = Math.round(x(s.from)), upper = y(s.edges[n + 1]);
      g.fillRect(left, upper, Math.round(x(s.to)) - left, floor - upper);
    }
  }
  bands.forEach((_, n) => labelBand(area, y, list, n));
  g.setLineDash([6, 4]);
  g.strokeStyle = "#1c2430";
  g.beginPath();
  g.moveTo(LEFT, y(muxRate));
  g.lineTo(width, y(muxRate));
  g.stroke();
  if (selection) rule("#2160b030", selection[0], 0, selection[1] - selection[0], floor);

  // The legend gives the rates of the step under the pointer, or else of all that is in view.
  const whole = meanRates(list[0].first, list.at(-1).last);
  stack.point = (left, upper) => {
    const step = list.find((s) => x(s.from) <= left && left < x(s.to)), { from, to, values } = step ?? whole;
    stack.note.textContent = `mean Mbit/s from ${clock(from, 0.1)} to ${clock(to, 0.1)}; the dashes are the mean mux rate`;
    stack.entries.forEach((entry, n) => {
      entry.querySelector("output").textContent = values[n].toFixed(3);
      entry.classList.toggle("pointed", Boolean(step) && y(step.edges[n + 1]) <= upper && upper < y(step.edges[n]));
    });
  };
  stack.point();
}

function newStack(figure) {
  const stack = {
    canvas: figure.querySelector("canvas"),
    note: figure.querySelector("small"),
    entries: [...figure.querySelectorAll("li")],
    draw: drawStack,
  };
  stack.entries.forEach((entry, n) => { entry.querySelector("i").style.background = bands[n].colour; });
  stack.canvas.addEventListener("pointermove", (e) => stack.point(e.offsetX, e.offsetY));
  stack.canvas.addEventListener("pointerleave", () => stack.point());
  return stack;
}
