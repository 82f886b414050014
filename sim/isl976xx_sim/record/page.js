"use strict";
const element = (id) => document.getElementById(id);
const run = JSON.parse(element("data").textContent);
const canvas = element("plot");
const pen = canvas.getContext("2d");

const COLOURS = {
  violation: "#c62828", mismatch: "#ad1457", flash: "#b45309", fault: "#c62828",
  event: "#6a3fb5", output: "#55606e", bus: "#00796b",
};
const HEAT = [[13, 16, 38], [76, 32, 120], [186, 60, 98], [247, 148, 42], [252, 250, 180]];
const LEFT = 104, RIGHT = 14, AXIS = 22, GAP = 6, MOST_LINES = 300, SHORTEST_VIEW = 1e-5;
const whole = [run.start, Math.max(run.end, run.start + SHORTEST_VIEW)];
let [from, to] = whole;
let width = 0; // of the plots, in pixels

// A track is a list of [time, value] or [time, value, lowest, highest], in order of time.
const lowOf = (point) => point[2] ?? point[1];
const highOf = (point) => point[3] ?? point[1];
const peakOf = (tracks) => tracks.flat().reduce((most, point) => Math.max(most, highOf(point)), 0);
const xOf = (time) => LEFT + ((time - from) / (to - from)) * width;
const timeAt = (x) => from + ((x - LEFT) / width) * (to - from);
const rounded = (value) => String(Number(value.toPrecision(4)));

/** How many entries of a list begin at or before a time. */
function countUntil(list, time) {
  let low = 0, high = list.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (list[middle][0] <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

const valueAt = (track, time) => track[countUntil(track, time) - 1]?.[1] ?? 0;

/** Calls back with each column of pixels, and the track's lowest and highest value in it. */
function eachColumn(track, paint) {
  let next = countUntil(track, from), value = valueAt(track, from);
  for (let x = 0; x < width; x++) {
    let low = value, high = value;
    for (const end = timeAt(LEFT + x + 1); next < track.length && track[next][0] <= end; next++) {
      low = Math.min(low, lowOf(track[next]));
      high = Math.max(high, highOf(track[next]));
      value = track[next][1];
    }
    paint(x, low, high);
  }
}

function write(text, x, y, align, colour = "#55606e") {
  Object.assign(pen, { textAlign: align, fillStyle: colour });
  pen.fillText(text, x, y);
}

function fitted(text, room) {
  while (pen.measureText(text).width > room) text = text.slice(0, -2) + "…";
  return text;
}

function fill(colour, x, y, w, h) {
  pen.fillStyle = colour;
  pen.fillRect(x, y, w, h);
}

// A row has a height, draws itself from a given top, and may say what it shows at a time.

function curveRow(name, tracks, most, unit, colour, height, faulty = []) {
  const draw = (top) => {
    const y = (value) => top + height - 2 - (value / (most || 1)) * (height - 4);
    eachColumn(faulty, (x, _, high) => high && fill("#fbdcdc", LEFT + x, top, 1, height));
    for (const track of tracks) {
      eachColumn(track, (x, low, high) => {
        if (tracks.length === 1) fill(colour + "24", LEFT + x, y(low), 1, y(0) - y(low));
        fill(colour, LEFT + x, y(high) - 0.75, 1, y(low) - y(high) + 1.5);
      });
    }
    write(name, 0, top + height / 2, "left", "#1c2430");
    write(`${rounded(most)} ${unit}`, LEFT - 6, top + 6, "right");
    write("0", LEFT - 6, top + height - 4, "right");
  };
  const says = (time) => {
    const values = tracks.slice(0, 8).map((track) => rounded(valueAt(track, time)));
    return `${name} ${values.join(", ")} ${unit}`;
  };
  return { height, draw, says };
}

function heatColour(share) {
  const place = Math.min(share, 0.9999) * (HEAT.length - 1), index = Math.floor(place);
  return HEAT[index].map((part, n) => part + (HEAT[index + 1][n] - part) * (place - index));
}

/** Zones against time. Where zones or changes share a pixel, the brightest shows. */
function heatRow(most) {
  const zones = run.currents.length, height = Math.min(384, 24 * zones);
  const lines = Math.min(zones, height), lineOf = (zone) => Math.floor((zone * lines) / zones);
  const palette = Array.from({ length: 256 }, (_, n) => [...heatColour(n / 255), 255]);
  palette.push([0, 229, 255, 255]); // a fault, in a colour that is not on the scale
  const draw = (top) => {
    const shades = new Uint16Array(width * lines);
    const paint = (zone, x, shade) => {
      const index = lineOf(zone) * width + x;
      shades[index] = Math.max(shades[index], shade);
    };
    run.currents.forEach((track, zone) => {
      eachColumn(track, (x, _, high) => paint(zone, x, Math.ceil(255 * (high / (most || 1)))));
      eachColumn(run.faulty[zone], (x, _, high) => paint(zone, x, 256 * high));
    });
    const image = new ImageData(width, lines);
    shades.forEach((shade, index) => image.data.set(palette[shade], 4 * index));
    const sheet = Object.assign(document.createElement("canvas"), { width, height: lines });
    sheet.getContext("2d").putImageData(image, 0, 0);
    pen.imageSmoothingEnabled = false;
    pen.drawImage(sheet, LEFT, top, width, height);
    const every = 2 ** Math.max(0, Math.ceil(Math.log2((16 * zones) / height)));
    for (let zone = 0; zone < zones; zone += every) {
      write(`CH${zone}`, LEFT - 6, top + Math.max(6, ((zone + 0.5) * height) / zones), "right");
    }
    write("zones", 0, top + height / 2, "left", "#1c2430");
    const key = top + height + GAP;
    palette.forEach((colour, n) => {
      fill(`rgb(${colour.slice(0, 3)})`, LEFT + (n < 256 ? n / 2 : 220), key, n < 256 ? 1 : 14, 12);
    });
    write("0", LEFT - 6, key + 6, "right");
    write(`${rounded(most)} mA`, LEFT + 134, key + 6, "left");
    write("fault", LEFT + 240, key + 6, "left");
  };
  const says = (time, y) => {
    const zone = Math.floor((y / height) * zones);
    return run.currents[zone] ? `CH${zone} ${rounded(valueAt(run.currents[zone], time))} mA` : "";
  };
  return { height: height + GAP + 12, draw, says };
}

/** A mark for each note, with its words where there is room. */
function laneRow(kind, { notes, gap }) {
  const draw = (top) => {
    write(kind, 0, top + 9, "left", COLOURS[kind]);
    pen.save();
    pen.beginPath();
    pen.rect(LEFT - 1, top, width + 2, 18);
    pen.clip();
    if (gap) {
      const left = Math.max(LEFT, xOf(gap[0])), right = Math.min(LEFT + width, xOf(gap[1]));
      if (right > left) fill("#e6e9ee", left, top, right - left, 18);
      const words = `${gap[2].toLocaleString("en")} more, not listed`;
      if (right > left + 200) write(words, left + 6, top + 9, "left");
    }
    notes.forEach(([time, text], n) => {
      if (time < from || time > to) return;
      const x = xOf(time), next = Math.min(xOf(notes[n + 1]?.[0] ?? Infinity), LEFT + width);
      fill(COLOURS[kind], x - 0.75, top + 1, 1.5, 16);
      if (next - x < 60 || time === gap?.[0]) return;
      write(fitted(text, next - x - 9), x + 5, top + 9, "left", COLOURS[kind]);
    });
    pen.restore();
  };
  return { height: 18, draw };
}

function drawAxis(height) {
  const rough = ((to - from) * 110) / width, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => power * factor >= rough);
  const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  for (let n = Math.ceil(from / step); n * step <= to; n++) {
    const x = xOf(n * step);
    fill("#e6e9ee", Math.round(x), AXIS - 4, 1, height);
    write(`${(n * step).toFixed(decimals)} s`, x, 8, x > LEFT + width - 30 ? "right" : "center");
  }
}

const kinds = Object.entries(run.kinds).filter(([, { count }]) => count);
kinds.forEach(([, { notes }]) => notes.sort((a, b) => a[0] - b[0]));
const mostCurrent = peakOf(run.currents);
const channelRow = (track, n) =>
  curveRow(`CH${n}`, [track], mostCurrent, "mA", "#1565c0", 40, run.faulty[n]);
const rows = [
  ...(run.chain ? [heatRow(mostCurrent)] : run.currents.map(channelRow)),
  curveRow("VOUT", run.vouts, peakOf(run.vouts), "V", "#37474f", 52),
  ...kinds.map(([kind, data]) => laneRow(kind, data)),
];
let bottom = AXIS;
for (const row of rows) [row.top, bottom] = [bottom, bottom + row.height + GAP];

const lines = kinds
  .flatMap(([kind, { notes }]) => notes.map(([time, text]) => [time, kind, text]))
  .sort((a, b) => a[0] - b[0]);
const hidden = new Set();

function drawList() {
  const wanted = element("find").value.toLowerCase();
  const found = lines.filter(([time, kind, text]) =>
    time >= from && time <= to && !hidden.has(kind) && text.toLowerCase().includes(wanted));
  // In a crowded view, the bus traffic and the output give way to the rarer kinds.
  const common = ([, kind]) => kind === "bus" || kind === "output";
  const shown = [...found].sort((a, b) => common(a) - common(b)).slice(0, MOST_LINES);
  element("list").replaceChildren();
  for (const [time, kind, text] of shown.sort((a, b) => a[0] - b[0])) {
    const row = element("list").insertRow();
    for (const cell of [`${time.toFixed(6)} s`, kind, text]) row.insertCell().textContent = cell;
    row.cells[1].style.color = COLOURS[kind];
    row.onclick = () => {
      const half = Math.min((to - from) / 2, 0.02);
      show(time - half, time + half);
      canvas.scrollIntoView({ block: "nearest" });
    };
  }
  const left = found.length - shown.length;
  element("more").textContent = left ? `Zoom in for the other ${left.toLocaleString("en")} lines.` : "";
}

function draw() {
  const scale = window.devicePixelRatio;
  width = Math.max(50, canvas.clientWidth - LEFT - RIGHT);
  Object.assign(canvas, { width: canvas.clientWidth * scale, height: bottom * scale });
  canvas.style.height = `${bottom}px`;
  pen.scale(scale, scale);
  Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle" });
  drawAxis(bottom);
  for (const row of rows) row.draw(row.top);
  element("view").textContent = `${from.toFixed(6)} s to ${to.toFixed(6)} s`;
  drawList();
}

/** Moves the view, within the run. */
function show(start, end) {
  const span = Math.min(Math.max(end - start, SHORTEST_VIEW), whole[1] - whole[0]);
  from = Math.max(whole[0], Math.min(start, whole[1] - span));
  to = span === whole[1] - whole[0] ? whole[1] : from + span;
  draw();
}

function zoom(factor, about = (from + to) / 2) {
  factor = Math.max(factor, SHORTEST_VIEW / (to - from));
  show(about - (about - from) * factor, about + (to - about) * factor);
}

const move = (share) => show(from + (to - from) * share, to + (to - from) * share);

/** An address that ends in #1.5,2 opens at that view. */
function showAddress() {
  const [start, end] = location.hash.slice(1).split(",").map(Number);
  if (end > start) show(start, end);
  else show(...whole);
}

for (const [kind, { count }] of kinds) {
  const box = Object.assign(document.createElement("input"), { type: "checkbox", checked: true, name: kind });
  box.onchange = () => {
    if (box.checked) hidden.delete(kind);
    else hidden.add(kind);
    drawList();
  };
  const label = element("kinds").appendChild(document.createElement("label"));
  label.style.color = COLOURS[kind];
  label.append(box, ` ${kind} (${count.toLocaleString("en")})`);
}

let dragged = null; // where the pointer was, while a button is down
canvas.onpointerdown = (event) => (dragged = event.offsetX);
canvas.onpointermove = (event) => {
  if (event.buttons && dragged !== null) {
    move((dragged - event.offsetX) / width);
    dragged = event.offsetX;
  } else dragged = null;
  const time = Math.max(from, Math.min(timeAt(event.offsetX), to));
  const parts = rows.map((row) => row.says?.(time, event.offsetY - row.top)).filter(Boolean);
  element("readout").textContent = `At ${time.toFixed(6)} s: ${parts.join(" · ")}`;
};
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
  if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) move(event.deltaX / width);
  else zoom(2 ** (pixels / 200), timeAt(event.offsetX));
}, { passive: false });
canvas.onkeydown = ({ key }) => {
  if (key === "+" || key === "=") zoom(0.5);
  else if (key === "-") zoom(2);
  else if (key === "ArrowLeft") move(-0.2);
  else if (key === "ArrowRight") move(0.2);
};
element("in").onclick = () => zoom(0.5);
element("out").onclick = () => zoom(2);
element("all").onclick = () => show(...whole);
element("find").oninput = drawList;
window.onresize = draw;
window.onhashchange = showAddress;
showAddress();
