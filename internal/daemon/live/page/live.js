// Users' text reaches the page only as text nodes and attribute values. The content policy refuses any other way.

const STATE_GAP_MS = 30, CONTROLS_GAP_MS = 1000, RETRY_MS = 1000, TIMEOUT_MS = 3000, PROBLEM_MS = 6000;
const MOST_BUTTONS = 4, MOST_HEALED = 5, MOST_NARROW_LEDS = 12, LONGEST_SLIDER = 2 ** 20;

const $ = id => document.getElementById(id);
const sleep = ms => new Promise(resolve => setTimeout(resolve, ms));
const spaced = name => name.replace("limp_home", "limp-home").replace("self_test", "self-test");

function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

// show leaves unchanged text alone, so that it can be selected.
function show(element, text, tone = "") {
  if (element.textContent !== text) element.textContent = text;
  if (element.dataset.tone !== tone) element.dataset.tone = tone;
}

// redraw builds an element's children anew, if what they stand for has changed.
const drawn = new WeakMap();
function redraw(element, items, build) {
  const key = JSON.stringify(items);
  if (drawn.get(element) !== key) element.replaceChildren(...items.map(build));
  drawn.set(element, key);
}

function clock(seconds) {
  const two = n => String(Math.floor(n) % 60).padStart(2, "0");
  return `${Math.floor(seconds / 3600)}:${two(seconds / 60)}:${two(seconds)}`;
}

async function call(route, body) {
  const post = body && {method: "POST", headers: {"Content-Type": "application/json"}, body: JSON.stringify(body)};
  const response = await fetch("api/" + route, {signal: AbortSignal.timeout(TIMEOUT_MS), ...post});
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

// Each view builds its element once, and adds a function that brings it up to date.
const stateViews = [], controlViews = [];
let controls = null;

// Lamps

function glow(element, light, lens) {
  const brightness = Math.min(light.level / 100, 1) ** 0.45; // as the eye takes it
  element.style.setProperty("--glow", brightness.toFixed(2));
  element.style.setProperty("--tint", light.color ?? lens);
}

function ledView({outputs}) {
  const led = make(controls ? "button" : "span", "led");
  led.title = outputs.join(", ");
  if (controls) led.onclick = () => {
    const active = controls.injected.filter(i => outputs.includes(i.target));
    for (const i of active) command("inject", {...i, remove: true});
    if (!active.length) for (const target of outputs) command("inject", {fault: "open", target});
  };
  return led;
}

function reason(lamp) {
  const source = {rule: lamp.rule_text, no_rule: "no rule matches", override: "tester"}[lamp.reason] ?? spaced(lamp.reason);
  if (lamp.failed) return [`failed · ${source}`, "fault"];
  if (lamp.derated) return [`derated · ${source}`, "heat"];
  return [source, lamp.source === "limp_home" ? "limp" : ""];
}

function lampView(first, index) {
  const leds = first.leds?.map(ledView) ?? [make("span", "led whole")];
  const housing = make("div", "housing", ...leds), level = make("span", "level fixed"), why = make("p", "why faint");
  const card = make("div", "lamp", housing, make("div", "row", make("span", "name grow", first.name), level), why);
  card.classList.toggle("wide", leds.length > MOST_NARROW_LEDS);
  stateViews.push(state => {
    const lamp = state.lamps[index];
    glow(housing, lamp, lamp.lens);
    (lamp.leds ?? [lamp]).forEach((led, i) => {
      glow(leds[i], led, lamp.lens);
      const isHere = fault => led.outputs?.includes(fault.target);
      leds[i].classList.toggle("faulty", [...state.faults, ...controls?.injected ?? []].some(isHere));
    });
    show(level, lamp.level ? `${lamp.color ? lamp.color + " · " : ""}${lamp.level}%` : "off");
    show(why, ...reason(lamp));
    why.title = why.textContent;
    card.classList.toggle("failed", lamp.failed);
  });
  return card;
}

// Values

function valueView(first, index) {
  const text = make("span", "pill");
  stateViews.push(state => {
    const value = state.values[index];
    if (value.state === "valid") show(text, value.text, value.text === "false" ? "" : "signal");
    else show(text, value.state, value.state === "lost" ? "fault" : "");
  });
  return make("div", "row value", make("span", "grow", first.name), text);
}

// Chips and faults

function chipHealth(chip, faults) {
  const count = faults.filter(f => f.chip === chip.name).length;
  if (!chip.reachable) return ["unreachable", "fault"];
  if (chip.derated) return ["derated", "heat"];
  if (count) return [count === 1 ? "1 fault" : `${count} faults`, "fault"];
  return chip.write_only ? ["write-only"] : ["ok", "good"]; // it could not tell of a fault
}

function chipView(first, index) {
  const heat = make("span", "faint fixed"), health = make("span", "pill");
  stateViews.push(state => {
    const chip = state.chips[index];
    show(heat, chip.celsius === undefined ? "" : `${Math.round(chip.celsius)} °C`);
    show(health, ...chipHealth(chip, state.faults));
  });
  return make("div", "row", make("span", "grow", make("span", "name", first.name), make("span", "faint", ` ${first.type.toUpperCase()} · ${first.bus}`)), heat, health);
}

function faultRow(f) {
  const kind = make("span", "pill"), more = [f.lamp, f.detail].filter(Boolean).join(" · ");
  show(kind, f.fault, f.healed ? "" : "fault");
  const when = f.healed ? `healed ${clock(f.healed)}` : `since ${clock(f.since)}`;
  return make("div", f.healed ? "row healed" : "row", kind,
    make("span", "grow", make("span", "name", f.target), make("span", "faint", " " + more)), make("span", "faint fixed", when));
}

// The last few that healed stay in sight, since a reset is over before it can be read.
let active = [], healed = [];
function showFaults(state) {
  const isGone = old => !state.faults.some(f => f.fault === old.fault && f.target === old.target);
  healed = [...active.map(f => ({...f, healed: state.t})), ...healed].filter(isGone).slice(0, MOST_HEALED);
  active = state.faults;
  redraw($("faults"), [...active, ...healed], faultRow);
  $("healthy").hidden = active.length + healed.length > 0;
}

// Messages and their controls

function buttons(choices, set) {
  const all = choices.map(choice => Object.assign(make("button", "", choice.name), {onclick: () => set(choice.value)}));
  return [make("span", "choices", ...all), value => all.forEach((b, i) => b.setAttribute("aria-pressed", choices[i].value === value))];
}

function menu(choices, set) {
  const select = make("select", "", ...choices.map(choice => new Option(choice.name)));
  select.onchange = () => set(choices[select.selectedIndex].value);
  return [select, value => { select.selectedIndex = choices.findIndex(choice => choice.value === value); }];
}

function numberInput(type, signal, set) {
  const input = Object.assign(make("input"), {type, min: signal.min, max: signal.max, step: signal.step ?? "any"});
  let editing = false;
  input.oninput = () => { editing = true; if (type === "range") set(input.valueAsNumber); };
  input.onchange = () => { editing = false; if (Number.isFinite(input.valueAsNumber)) set(input.valueAsNumber); };
  input.onblur = () => { editing = false; };
  return [input, value => { if (!editing) input.value = Number(value.toPrecision(15)); }];
}

// widgetsFor offers a number too wherever the names leave much of the range unnamed.
function widgetsFor(signal, set) {
  const values = signal.step ? Math.round((signal.max - signal.min) / signal.step) + 1 : Infinity;
  const isFlag = values === 2 && signal.min === 0 && signal.max === 1;
  const choices = signal.choices ?? [], widgets = [];
  if (isFlag) {
    return [buttons([0, 1].map(value => choices.find(c => c.value === value) ?? {name: value ? "On" : "Off", value}), set)];
  }
  if (choices.length) widgets.push((choices.length > MOST_BUTTONS ? menu : buttons)(choices, set));
  if (choices.length >= values) return widgets;
  if (!choices.length && values <= LONGEST_SLIDER) widgets.push(numberInput("range", signal, set));
  return [...widgets, numberInput("number", signal, set)];
}

function signalControl(index, signal, position) {
  const message = controls.messages[index].name;
  const widgets = widgetsFor(signal, value => command("send", {message, signals: {[signal.name]: value}}, `${index} ${position}`));
  for (const [element, update] of widgets) {
    element.setAttribute("aria-label", signal.name);
    controlViews.push(() => update(controls.messages[index].signals[position].value));
  }
  const label = make("span", "", signal.name, make("span", "faint", signal.unit ? " " + signal.unit : ""));
  return make("div", "row signal", label, make("span", "control", ...widgets.map(([element]) => element)));
}

function signalReading(index, signal, position) {
  const text = make("span", "control");
  stateViews.push(state => {
    const reading = state.messages[index].signals[position];
    show(text, reading.text || "–", reading.state === "lost" ? "fault" : "");
  });
  return make("div", "row signal", make("span", "faint", signal.name), text);
}

function stopButton(card, index) {
  const button = make("button", "stop fixed"), message = () => controls.messages[index];
  button.onclick = () => command("send", {message: message().name, stop: !message().stopped});
  controlViews.push(() => {
    show(button, message().stopped ? "Send" : "Stop");
    card.classList.toggle("stopped", message().stopped);
  });
  return button;
}

function messageView(first, index) {
  const age = make("span", "age faint grow"), health = make("span", "pill");
  const id = make("span", "faint fixed", "0x" + first.id.toString(16).toUpperCase().padStart(3, "0"));
  const head = make("div", "row", make("span", "name", first.name), id, age, health), card = make("div", "message", head);
  stateViews.push(state => {
    const m = state.messages[index];
    show(age, m.age >= 1 ? `${Math.floor(m.age)} s ago` : "");
    show(health, m.health, {ok: "good", waiting: ""}[m.health] ?? "fault");
    card.classList.toggle("stale", !controls && m.health !== "ok");
  });
  if (controls) {
    head.append(stopButton(card, index));
    card.append(...controls.messages[index].signals.map((signal, i) => signalControl(index, signal, i)));
  } else {
    card.append(...first.signals.map((signal, i) => signalReading(index, signal, i)));
  }
  return card;
}

// Wired inputs

function inputControl(first, index) {
  const change = body => command("set", {input: first.name, ...body}), control = () => controls.inputs[index];
  const [widget, update] = first.kind === "gpio"
    ? buttons([{name: "Off", value: 0}, {name: "On", value: 1}], value => change({value}))
    : numberInput("number", {min: "", max: ""}, value => change({value}));
  const lose = Object.assign(make("button", "", "Unreadable"), {onclick: () => change({lost: !control().lost})});
  widget.setAttribute("aria-label", first.name);
  controlViews.push(() => {
    if (control().value !== undefined) update(control().value);
    lose.setAttribute("aria-pressed", control().lost);
  });
  return make("span", "control", widget, lose);
}

function inputView(first, index) {
  const name = make("span", "name grow", first.name), text = make("span", "pill");
  name.title = `${first.kind} ${first.device}`;
  stateViews.push(state => {
    const input = state.inputs[index];
    if (input.state === "valid") show(text, input.text, input.kind === "gpio" && !input.value ? "" : "signal");
    else show(text, input.state, input.state === "lost" ? "fault" : "");
  });
  return make("div", "row input", name, text, ...controls ? [inputControl(first, index)] : []);
}

// Injected faults

function buildInjector(state) {
  const lampOn = target => state.lamps.find(lamp => lamp.leds.some(led => led.outputs.includes(target)))?.name;
  const kind = () => controls.faults[$("kind").selectedIndex];
  $("kind").append(...controls.faults.map(f => new Option(f.fault)));
  $("kind").onchange = () => {
    const {targets, value, unit} = kind(), chosen = $("target").value;
    $("target").replaceChildren(...targets.map(t => new Option(lampOn(t) ? `${t} (${lampOn(t)})` : t, t, false, t === chosen)));
    $("severity").hidden = $("value").disabled = !unit;
    $("value").value = value ?? "";
    show($("unit"), unit ?? "");
  };
  $("kind").onchange();
  $("inject").onsubmit = event => {
    event.preventDefault();
    command("inject", {fault: kind().fault, target: $("target").value, value: kind().unit && $("value").valueAsNumber});
  };
  controlViews.push(() => redraw($("injected"), controls.injected, i => Object.assign(
    make("button", "", [i.fault, i.target, i.value, "×"].filter(part => part !== undefined).join(" ")),
    {title: "Remove", onclick: () => command("inject", {...i, remove: true})})));
  $("injector").hidden = $("hint").hidden = false;
}

// Commands go one at a time, so that they arrive in order. Of those that wait
// with the same key, as a dragged slider's do, only the last is sent.
const waiting = new Map();
let commanding = false, problemTimer;
async function command(route, body, key = Symbol()) {
  waiting.delete(key);
  waiting.set(key, [route, body]);
  if (commanding) return;
  commanding = true;
  for (const [next, request] of waiting) {
    waiting.delete(next);
    if (request[1]) $("problem").hidden = true;
    controls = await call(...request).catch(error => {
      if (request[1]) complain(error.message);
      return controls;
    });
    controlViews.forEach(update => update());
  }
  commanding = false;
}

function complain(text) {
  show($("problem"), text);
  $("problem").hidden = false;
  clearTimeout(problemTimer);
  problemTimer = setTimeout(() => { $("problem").hidden = true; }, PROBLEM_MS);
}

// The page

function showHeader(state) {
  const facts = [state.measured ? "Simulated chips" : "Real chips", `interface ${state.interface}`, ...state.controls ? [] : ["read-only"], `up ${clock(state.t)}`];
  show($("about"), facts.join(" · "));
  show($("mode"), spaced(state.mode), {normal: "good", limp_home: "limp"}[state.mode]);
}

async function build(state) {
  if (state.controls) controls = await call("controls");
  document.title = `${state.config} · lightgw live`;
  show($("config"), state.config);
  show($("basis"), state.measured ? "as measured at the simulated outputs" : "as driven, not measured");
  $("lamps").append(...state.lamps.map(lampView));
  $("values").append(...state.values.map(valueView));
  $("named").hidden = state.values.length === 0;
  $("inputs").append(...state.inputs.map(inputView));
  $("wired").hidden = state.inputs.length === 0;
  $("chips").append(...state.chips.map(chipView));
  $("messages").append(...state.messages.map(messageView));
  $("received").hidden = state.messages.length === 0;
  stateViews.push(showHeader, showFaults);
  if (controls) {
    buildInjector(state);
    controlViews.forEach(update => update());
    setInterval(() => document.hidden || command("controls", null, "refresh"), CONTROLS_GAP_MS); // another tab may have changed them
  }
  document.querySelector("main").hidden = false;
}

// follow asks again only once it has drawn, so a slow or hidden page just asks less often.
async function follow() {
  for (let last = null, offline = false; ; await new Promise(requestAnimationFrame)) {
    try {
      const state = await call("state");
      if (last && (offline || state.t < last.t || state.config !== last.config || state.reloads !== last.reloads)) return location.reload(); // it may be another gateway
      if (!last) await build(state);
      stateViews.forEach(update => update(state));
      [last, offline] = [state, false];
    } catch {
      offline = true;
      show($("mode"), "no connection", "fault");
    }
    document.body.classList.toggle("offline", offline);
    await sleep(offline ? RETRY_MS : STATE_GAP_MS);
  }
}

follow();
