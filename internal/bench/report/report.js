// Draws the data of page.go. Times are in microseconds. Users' text reaches
// the page only through textContent, title and fillText, never as markup.
"use strict";

const $ = id => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const END = Math.max(data.end, 1000);
const NARROWEST = Math.min(200, END);
const NEAR = 6; // pixels within which the pointer snaps to a change
const HEALTHY = 0, UNHEARD = 1;
const view = {from: 0, span: END, width: 1, cursor: null, verdict: null};
const rows = new Map(); // by element
const onScreen = new Set();
let theme;

// ---- Text

// plain makes control characters visible, and keeps them from reordering their neighbours.
const plain = text => text.replace(/[\t\n\r]+/g, " ")
  .replace(/[\x00-\x1f]/g, c => String.fromCharCode(0x2400 + c.charCodeAt(0)))
  .replace(/[\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g, "\ufffd");

function element(tag, className, ...content) {
  const e = document.createElement(tag);
  e.className = className;
  e.append(...content.map(c => typeof c === "string" ? plain(c) : c));
  return e;
}

const round = value => String(Number(value.toPrecision(10)));

// clock writes a time to a resolution, and from ten minutes on with minutes and hours.
function clock(t, resolution) {
  const digits = Math.min(6, Math.max(0, Math.ceil(6 - Math.log10(resolution))));
  if (END < 600e6) return (t / 1e6).toFixed(digits) + " s";
  const s = Number((t / 1e6).toFixed(digits)), two = n => String(Math.floor(n)).padStart(2, "0");
  return `${Math.floor(s / 3600)}:${two(s / 60 % 60)}:${two(s % 60)}${s.toFixed(digits).replace(/^\d+/, "")}`;
}

// moment also gives plain seconds, as scenarios and the JSON events have them.
const moment = t => round(t / 1e6) + " s" + (END < 600e6 ? "" : ` (${clock(t, 1e6)})`);

// ---- Data

class Series {
  constructor(packed) {
    this.length = packed.length / 2;
    this.times = new Float64Array(this.length);
    this.values = new Float64Array(this.length);
    for (let i = 0, t = 0; i < this.length; i++) {
      this.times[i] = t += packed[2 * i];
      this.values[i] = packed[2 * i + 1];
    }
  }

  // index finds the last step up to a time, or -1.
  index(t) {
    let low = 0, high = this.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.times[middle] <= t) low = middle + 1; else high = middle;
    }
    return low - 1;
  }

  at(t) { return this.values[Math.max(this.index(t), 0)]; }

  // nearest finds the step that the pointer means: one close by, or else the one in force.
  nearest(t) {
    const i = this.index(t), toNext = this.times[i + 1] - t;
    return toNext < NEAR * view.span / view.width && !(t - this.times[i] <= toNext) ? i + 1 : i;
  }

  // eachRun visits the steps in view. Those within one pixel come as one run,
  // with their extremes, so that the briefest flicker still shows.
  eachRun(visit) {
    const {times, values, length} = this, last = this.index(view.from + view.span);
    const edge = i => Math.max(0, Math.min(view.width, Math.floor(toX(i < length ? times[i] : END))));
    for (let i = Math.max(this.index(view.from), 0); i <= last;) {
      const x = edge(i), first = i;
      let low = values[i], high = low;
      if (edge(i + 1) > x) {
        visit(x, edge(++i) - x, low, high, first);
        continue;
      }
      for (; i < last && edge(i + 1) === x; i++) {
        low = Math.min(low, values[i + 1]);
        high = Math.max(high, values[i + 1]);
      }
      visit(x, 1, low, high, i);
      if (edge(++i) > x + 1) visit(x + 1, edge(i) - x - 1, values[i - 1], values[i - 1], i - 1);
    }
  }
}

const firstHeard = lane => lane.health?.at(0) === UNHEARD ? lane.health.times[1] ?? END : 0;

function unpack(lane) {
  for (const key of ["steps", "color", "health"]) lane[key] &&= new Series(lane[key]);
  lane.labels = new Map(lane.labels?.map(label => [round(label.value), label.text]));
  if (lane.kind !== "curve") return;
  [lane.low, lane.high] = [Infinity, -Infinity];
  const {values} = lane.steps;
  for (let i = Math.max(lane.steps.index(firstHeard(lane)), 0); i < values.length; i++) {
    if (!Number.isFinite(values[i])) continue;
    lane.low = Math.min(lane.low, values[i]);
    lane.high = Math.max(lane.high, values[i]);
  }
}

const lanes = data.groups.flatMap(group => group.lanes);
lanes.forEach(unpack);
const dies = lanes.filter(lane => lane.kind === "curve" && lane.tone === "heat");
const coolest = Math.min(...dies.map(die => die.low));
const dieScale = [coolest, Math.max(coolest + 5, ...dies.map(die => die.high))];
const signals = new Map(lanes.filter(lane => "slot" in lane).map(lane => [lane.slot, lane]));
const signalsOf = lane => (lane.reads ?? []).map(slot => signals.get(slot));
const verdicts = data.verdicts ?? [];

const spell = (lane, value) => lane.labels.get(round(value)) ?? `${round(value)} ${lane.unit ?? ""}`.trim();

function valueAt(lane, t) {
  if (!lane.steps?.length || lane.kind === "marks") return "";
  const health = lane.health?.at(t) ?? HEALTHY, value = spell(lane, lane.steps.at(t));
  if (health === UNHEARD) return lane.tone === "value" ? "pending" : "not received";
  return health === HEALTHY ? value : lane.tone === "value" && Number.isNaN(lane.steps.at(t)) ? "lost" : value + " (lost)";
}

// colorAt darkens a pale light, which a light page would not show.
function colorAt(lamp, t) {
  const color = lamp.color.at(t), parts = [color >> 16, color >> 8 & 255, color & 255];
  const luma = 0.3 * parts[0] + 0.59 * parts[1] + 0.11 * parts[2], scale = Math.min(1, theme.palest / luma);
  return `rgb(${parts.map(part => Math.round(part * scale)).join(" ")})`;
}

// ---- Drawing

const toX = t => (t - view.from) / view.span * view.width;
const toTime = x => view.from + x / view.width * view.span;

function fill(pen, color, alpha, x, y, width, height) {
  pen.fillStyle = color;
  pen.globalAlpha = alpha;
  pen.fillRect(x, y, width, height);
}

// write leaves out a text that does not fit.
function write(pen, text, color, x, y, room = Infinity) {
  if (room < 8 || pen.measureText(text = plain(text)).width > room) return;
  pen.fillStyle = color;
  pen.globalAlpha = 1;
  pen.fillText(text, x, y);
}

const painters = {
  lamp(pen, lane, height) {
    const floor = height - 2, bar = level => level > 0 ? Math.max(2, Math.min(level, 110) / 100 * (height - 7)) : 0;
    fill(pen, theme.line, 1, 0, floor, view.width, 1);
    lane.steps.eachRun((x, width, low, high, i) => {
      const color = colorAt(lane, lane.steps.times[i]);
      if (high > low) fill(pen, color, 0.6, x, floor, width, -bar(high));
      fill(pen, color, 1, x, floor, width, -bar(low));
    });
  },

  state(pen, lane, height) {
    const heard = Math.floor(toX(firstHeard(lane))); // a text before it would be cut off
    lane.steps.eachRun((x, width, low, high) => {
      const on = low !== 0 || high !== 0;
      if (on) fill(pen, theme[lane.tone], width < 3 ? 0.8 : 0.22, x, 3, width, height - 6);
      if (on) fill(pen, theme[lane.tone], 0.9, x, 3, 1, height - 6);
      else fill(pen, theme.line, 1, x, height - 4, width, 1);
      const plainBit = lane.labels.size === 0 && (low === 0 || low === 1); // the bar says it all
      const start = Math.max(x, heard), room = x + width - start;
      if (room > 12 && !plainBit) write(pen, spell(lane, low), on ? theme.text : theme.faint, start + 5, height / 2, room - 7);
    });
  },

  curve(pen, lane, height) {
    const [lowest, highest] = dies.includes(lane) ? dieScale : [lane.low, lane.high], range = highest - lowest;
    const depth = value => range > 0 ? Math.min(1, Math.max(0, (highest - value) / range)) : value === 0 ? 1 : 0.5;
    const y = value => 4 + (height - 8) * depth(value);
    let before;
    lane.steps.eachRun((x, width, low, high, i) => {
      const top = Math.min(y(high), before ?? Infinity), bottom = Math.max(y(low), before ?? 0);
      before = y(lane.steps.values[i]);
      fill(pen, theme[lane.tone], 0.1, x, before, width, height - 2 - before);
      fill(pen, theme[lane.tone], 1, x, top - 0.6, 1, bottom - top + 1.2);
      fill(pen, theme[lane.tone], 1, x, before - 0.6, width, 1.2);
    });
  },

  marks(pen, lane, height) {
    const {times, values, length} = lane.steps;
    for (let i = lane.steps.index(view.from - 1) + 1; i < length && toX(times[i]) <= view.width; i++) {
      const x = Math.floor(toX(times[i])), next = i + 1 < length ? Math.floor(toX(times[i + 1])) : view.width + 1;
      if (next === x) continue;
      fill(pen, theme[lane.tone], 1, x, 3, 2, height - 6);
      write(pen, spell(lane, values[i]), theme.faint, x + 6, height / 2, Math.min(next, view.width) - x - 10);
    }
  },

  verdicts(pen, _, height) {
    for (const v of [...verdicts].sort((a, b) => b.passed - a.passed)) {
      const color = v.passed ? theme.good : theme.fault, x = Math.max(toX(v.from), -1);
      fill(pen, color, 0.35, x, height / 2 - 1, Math.max(0, Math.min(toX(v.until), view.width) - x), 2);
      const dot = toX(timeOf(v));
      if (dot < -1 || dot > view.width + 1) continue;
      pen.globalAlpha = 1;
      pen.beginPath();
      pen.arc(Math.min(Math.max(dot, 5), view.width - 5), height / 2, v.passed ? 4 : 5.5, 0, 2 * Math.PI);
      pen.fill();
    }
  },
};

// paintHealth hides a signal while it is pending, and hatches it while it is lost.
function paintHealth(pen, health, height) {
  health.eachRun((x, width, low, high) => {
    if (low === UNHEARD && high === UNHEARD) pen.clearRect(x, 0, width, height);
    if (high <= UNHEARD) return;
    fill(pen, theme.card, 0.55, x, 0, width, height);
    fill(pen, theme.hatching, 0.5, x, 3, width, height - 6);
  });
}

function tickStep() {
  const least = view.span / view.width * (END < 600e6 && view.span > 1e5 ? 70 : 110);
  const decimal = [1, 2, 5, 10].map(n => n * 10 ** Math.floor(Math.log10(least))).find(step => step >= least);
  if (END < 600e6 || decimal <= 10e6) return decimal;
  return [15, 30, 60, 120, 300, 600, 900, 1800, 3600].map(s => s * 1e6).find(step => step >= least) ?? Math.ceil(least / 3600e6) * 3600e6;
}

function eachTick(visit) {
  const step = tickStep();
  for (let n = Math.ceil(view.from / step); n * step <= view.from + view.span; n++) visit(Math.floor(toX(n * step)), n * step, step);
}

function blank(canvas, height) {
  canvas.width = Math.round(view.width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px system-ui, sans-serif";
  pen.textBaseline = "middle";
  return pen;
}

function paint(row) {
  const {lane, canvas} = row, height = row.height ||= canvas.clientHeight, pen = blank(canvas, height);
  painters[lane.kind](pen, lane, height);
  if (lane.health) paintHealth(pen, lane.health, height);
  pen.globalCompositeOperation = "destination-over";
  eachTick(x => fill(pen, theme.line, 0.8, x, 0, 1, height));
  label(row);
}

// label shows the value at the cursor, or else a curve's range.
function label({lane, value, bulb}) {
  const t = view.cursor;
  const range = lane.low <= lane.high ? (lane.low < lane.high ? round(lane.low) + " … " : "") + `${round(lane.high)} ${lane.unit ?? ""}` : "";
  value.textContent = plain(t === null ? range : valueAt(lane, t));
  if (!bulb) return;
  const level = t === null ? 0 : lane.steps.at(t);
  bulb.style.background = level > 0 ? `color-mix(in srgb, ${colorAt(lane, t)} ${Math.min(100, 30 + level)}%, transparent)` : "";
}

function placeOverlay() {
  const {cursor, verdict} = view, clip = t => Math.max(-2, Math.min(view.width + 2, toX(t)));
  $("cursor").hidden = cursor === null;
  $("cursor").style.left = Math.floor(clip(cursor)) + "px";
  $("span").hidden = !verdict;
  if (!verdict) return;
  $("span").className = verdict.passed ? "passed" : "failed";
  $("span").style.left = clip(verdict.from) + "px";
  $("span").style.width = clip(verdict.until) - clip(verdict.from) + "px";
}

function draw() {
  view.width = Math.max($("axis").clientWidth, 1);
  const pen = blank($("axis"), 22);
  eachTick((x, t, step) => {
    fill(pen, theme.faint, 0.5, x, 6, 1, 16);
    write(pen, clock(t, step), theme.faint, x + 5, 12, view.width - x - 5);
  });
  $("window").style.left = `min(${100 * view.from / END}%, 100% - 6px)`;
  $("window").style.width = 100 * view.span / END + "%";
  onScreen.forEach(paint);
  placeOverlay();
}

let frame = 0;
function redraw() {
  frame ||= requestAnimationFrame(() => { frame = 0; draw(); });
}

function readTheme() {
  const style = getComputedStyle(document.documentElement);
  const names = ["card", "text", "faint", "line", "signal", "value", "fault", "limp", "heat", "staged", "good", "palest"];
  theme = Object.fromEntries(names.map(name => [name, style.getPropertyValue("--" + name)]));
  const tile = Object.assign(document.createElement("canvas"), {width: 6, height: 6}), pen = tile.getContext("2d");
  for (let i = 0; i < 6; i++) fill(pen, theme.fault, 1, i, 5 - i, 1, 1);
  theme.hatching = pen.createPattern(tile, "repeat");
  redraw();
}

// ---- Zooming and panning

function show(from, span) {
  view.span = Math.min(END, Math.max(NARROWEST, span));
  view.from = Math.min(END - view.span, Math.max(0, from));
  $("tip").hidden = true;
  redraw();
}

function zoom(factor, around = view.from + view.span / 2) {
  const span = Math.min(END, Math.max(NARROWEST, view.span * factor));
  show(around - (around - view.from) * span / view.span, span);
}

const pan = share => show(view.from + share * view.span, view.span);
const pointerX = event => event.clientX - $("axis").getBoundingClientRect().left;
const focusTime = () => view.cursor !== null && toX(view.cursor) >= 0 && toX(view.cursor) <= view.width ? view.cursor : undefined;

const actions = {
  "+": () => zoom(0.5, focusTime()), "=": () => zoom(0.5, focusTime()), "-": () => zoom(2, focusTime()), "0": () => show(0, END),
  ArrowLeft: () => pan(-0.2), ArrowRight: () => pan(0.2),
};

function onKey(event) {
  if (!Object.hasOwn(actions, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  actions[event.key]();
}

// onWheel leaves plain scrolling to the page.
function onWheel(event) {
  const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
  if (event.ctrlKey || event.metaKey) {
    zoom(Math.exp(Math.max(-50, Math.min(50, event.deltaY * pixels)) / 100), toTime(Math.max(0, pointerX(event))));
  } else if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
    pan((event.deltaX || event.deltaY) * pixels / view.width);
  } else {
    return;
  }
  event.preventDefault();
}

// onDrag has begin return a function, which then gets the pointer's place and how far it has come.
function onDrag(target, begin) {
  target.addEventListener("pointerdown", down => {
    if (down.button !== 0) return;
    const move = begin(down);
    target.setPointerCapture(down.pointerId);
    target.onpointermove = event => move(pointerX(event), event.clientX - down.clientX);
    target.onlostpointercapture = () => { target.onpointermove = null; };
  });
}

function dragLanes() {
  const from = view.from;
  return (_, distance) => show(from - distance / view.width * view.span, view.span);
}

function dragOverview(down) {
  const centre = x => show(x / view.width * END - view.span / 2, view.span);
  centre(pointerX(down));
  return centre;
}

// ---- Pointing

const timeOf = v => Math.min(v.passed ? v.from : v.at, END);
const describeVerdict = v => v.passed ? v.wanted : `wanted ${v.wanted}, but ${v.got}`;
const minor = text => element("div", "minor", text);
const causeLine = (c, className) => element("div", "cause " + className, element("span", "kind", c.kind), element("span", "", c.text));

function verdictsNear(t) {
  const distance = v => Math.abs(toX(timeOf(v)) - toX(t));
  const near = verdicts.filter(v => distance(v) <= NEAR);
  return (near.length ? near : verdicts.filter(v => v.from <= t && t <= v.until)).sort((a, b) => a.passed - b.passed);
}

function lampTip(lamp, i) {
  const {times, values} = lamp.steps, reason = data.reasons[lamp.why[i]];
  const change = i > 0 ? `${round(values[i - 1])} → ${round(values[i])} % at ${moment(times[i])}` : "0 %";
  const read = signalsOf(lamp).map(signal => minor(`${signal.name} = ${valueAt(signal, times[i])}`));
  return [
    element("div", "head", `${lamp.name}: ${change}`), causeLine(reason, "lead"), ...(reason.also ?? []).map(c => causeLine(c, "minor")),
    ...(i > 0 && read.length ? [element("div", "signals", ...read)] : []),
  ];
}

function marksTip(lane, t) {
  const {times, values} = lane.steps, reach = NEAR * view.span / view.width, lines = [];
  for (let i = lane.steps.index(t - reach) + 1; times[i] <= t + reach && lines.length < 12; i++) {
    lines.push(element("div", "", `${moment(times[i])}: ${spell(lane, values[i])}`));
  }
  return lines;
}

// inspect returns the tooltip's content, and the time that the pointer means.
function inspect(lane, t) {
  if (lane.kind === "verdicts") return [verdictsNear(t).slice(0, 8).map(v => element("div", v.passed ? "passed" : "failed", describeVerdict(v))), t];
  if (lane.kind === "marks") return [marksTip(lane, t), t];
  const i = Math.max(lane.steps.nearest(t), 0), {times} = lane.steps;
  if (Math.abs(toX(times[i]) - toX(t)) <= NEAR) t = times[i];
  if (lane.kind === "lamp") return [lampTip(lane, i), t];
  const value = valueAt(lane, t), span = `from ${moment(times[i])} until ${moment(times[i + 1] ?? data.end)}`;
  if (value === "") return [[], t];
  const steady = lane.kind === "state" && (lane.health?.at(t) ?? HEALTHY) === HEALTHY;
  return [[element("div", "head", `${lane.name}: ${value}`), minor(steady ? span : "at " + moment(Math.round(t))), minor(lane.note ?? "")], t];
}

function setCursor(t, lane) {
  view.cursor = t;
  const behind = lane ? signalsOf(lane) : [];
  for (const [e, row] of rows) e.classList.toggle("behind", behind.includes(row.lane));
  onScreen.forEach(label);
  placeOverlay();
}

function point(lane, event) {
  const [content, t] = inspect(lane, Math.min(END, Math.max(0, toTime(pointerX(event))))), tip = $("tip");
  setCursor(t, lane);
  tip.replaceChildren(...content);
  tip.hidden = content.length === 0;
  const beside = (at, size, room) => Math.max(4, at + 16 + size < room ? at + 16 : at - 16 - size) + "px";
  tip.style.left = beside(event.clientX, tip.offsetWidth, document.documentElement.clientWidth);
  tip.style.top = beside(event.clientY, tip.offsetHeight, innerHeight);
}

function leave() {
  $("tip").hidden = true;
  setCursor(view.verdict && timeOf(view.verdict));
}

function jumpTo(v) {
  const length = v.passed ? v.until - v.from : Math.min(v.until - v.from, 5e6), span = Math.min(END, Math.max(1.5 * length, 1e6));
  view.verdict?.button.removeAttribute("aria-current");
  v.button.setAttribute("aria-current", "true");
  view.verdict = v;
  show((v.passed ? (v.from + v.until) / 2 : timeOf(v)) - span / 2, span);
  leave();
  if ($("timeline").getBoundingClientRect().top < 0) $("timeline").scrollIntoView();
}

// ---- Building the page

// Only the lanes on the screen are painted, so that there can be hundreds.
const watcher = new IntersectionObserver(entries => {
  for (const {target, isIntersecting} of entries) {
    if (isIntersecting && rows.has(target)) onScreen.add(rows.get(target)); else onScreen.delete(rows.get(target));
  }
  redraw();
}, {rootMargin: "300px"});

function addRow(lane, className = "") {
  const row = {lane, canvas: element("canvas", ""), value: element("span", "value")};
  const title = element(lane.reads ? "button" : "div", "label", element("bdi", "name", lane.name), row.value);
  const e = element("div", `row lane ${lane.kind} ${className}`, title, row.canvas);
  title.title = plain(`${lane.name} ${lane.note ?? ""}`.trim());
  if (lane.kind === "lamp") title.prepend(row.bulb = element("span", "bulb"));
  if (lane.reads) makeUnfolding(title, e, lane);
  for (const type of ["pointermove", "pointerdown"]) row.canvas.addEventListener(type, event => point(lane, event));
  row.canvas.onpointerleave = event => event.pointerType === "touch" || leave();
  row.canvas.ondblclick = event => zoom(event.shiftKey ? 4 : 0.25, toTime(pointerX(event)));
  if (lane.kind === "verdicts") row.canvas.onclick = event => verdictsNear(toTime(pointerX(event))).slice(0, 1).forEach(jumpTo);
  else onDrag(row.canvas, dragLanes);
  rows.set(e, row);
  watcher.observe(e);
  return e;
}

function makeUnfolding(button, e, lamp) {
  let nested;
  button.ariaExpanded = "false";
  button.onclick = () => {
    const open = button.ariaExpanded === "false";
    button.ariaExpanded = String(open);
    e.after(...(nested ??= signalsOf(lamp).map(signal => addRow(signal, "nested"))));
    for (const row of nested) row.hidden = !open;
  };
}

function addVerdicts() {
  const breaches = data.breaches ?? [], failed = verdicts.filter(v => !v.passed).length;
  if (verdicts.length + breaches.length === 0) return;
  const line = (tag, passed, text, place) => element(tag, "verdict",
    element("span", passed ? "passed" : "failed", passed ? "✓" : "✗"), element("span", passed ? "" : "failed", text), element("bdi", "place", place));
  for (const breach of breaches) $("verdicts").append(line("div", false, breach, "datasheet violation"));
  for (const v of [...verdicts].sort((a, b) => a.passed - b.passed)) {
    v.button = $("verdicts").appendChild(line("button", v.passed, describeVerdict(v), v.place));
    v.button.onclick = () => jumpTo(v);
  }
  if (failed || breaches.length) $("timeline").before($("verdicts"));
  $("verdicts").hidden = $("outcome").hidden = false;
  $("outcome").className = failed || breaches.length ? "failed" : "passed";
  $("outcome").textContent = failed ? `✗ ${failed} of ${verdicts.length} expectations failed`
    : breaches.length ? "✗ datasheet violation" : `✓ ${verdicts.length} of ${verdicts.length} expectations met`;
}

function build() {
  $("config").textContent = plain(data.config);
  $("played").textContent = plain(`lightgw replay of ${data.played.join(" with ")} · ${clock(data.end, 1e5)} on simulated chips`);
  if (verdicts.length) $("lanes").append(addRow({name: "verdicts", kind: "verdicts"}));
  for (const group of data.groups) {
    $("lanes").append(element("h2", "", group.name));
    for (const lane of group.lanes) $("lanes").append(addRow(lane));
  }
  addVerdicts();

  $("in").onclick = actions["+"];
  $("out").onclick = actions["-"];
  $("all").onclick = actions["0"];
  addEventListener("keydown", onKey);
  $("timeline").addEventListener("wheel", onWheel, {passive: false});
  onDrag($("overview"), dragOverview);
  new ResizeObserver(redraw).observe($("axis"));
  matchMedia("(prefers-color-scheme: dark)").onchange = readTheme;
  readTheme();
}

build();
