// Keeps the link, and fills the page in. Whatever comes from the box is set as text, never as markup.

import { EEG_S, SCORE_S, drawEeg, drawElectrodes, drawScore, drawSpectrum } from "./charts.js";
import { drawStage, setText } from "./stage.js";

const SILENT_S = 1.5;
const NO_SAMPLES_S = 1;
const NO_SERVER = "The brainswitch command does not answer. If it has ended, run it again and open its new link.";
const byId = (id) => document.getElementById(id);
const seconds = () => performance.now() / 1000;

export const state = { view: null, run: null, eeg: [], scores: [], switches: [], spectrumDb: null, rateHz: 250 };
// `offset` turns the browser's time into the box's, and `began` is the exercise's start on the box's clock.
const clock = { offset: 0, end: null, sampled: -Infinity, heard: seconds(), drawn: 0, began: 0 };
const shown = new Map();
let socket;

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// Only on a change, so that text can be selected and a screen reader says an alert once.
function fill(id, items, make) {
  const key = JSON.stringify(items);
  if (shown.get(id) !== key) byId(id).replaceChildren(...items.map(make));
  shown.set(id, key);
}

function showAlerts(alerts) {
  fill("alerts", alerts, ({ level, title, mend }) => element("p", level, element("b", "", `${title}.`), " ", mend));
}

function showHead(electrodes) {
  const placed = electrodes.filter((electrode) => electrode.place);
  const apart = placed.flatMap((a, i) => placed.slice(0, i).map((b) => Math.hypot(...a.place.map((v, k) => v - b.place[k]))));
  const radius = Math.max(9, Math.min(23, ...apart.map((distance) => 48 * distance)));
  fill("head", placed, ({ name, level, place }) => {
    const label = shape("text", { "font-size": radius * Math.min(0.95, 2.5 / name.length) }, name);
    const transform = `translate(${100 * place[0]} ${-100 * place[1]})`;
    return shape("g", { class: level, transform }, shape("circle", { r: radius }), label);
  });
  fill("electrodes", electrodes, ({ name, level, text }) =>
    element("li", level, element("b", "", name), " ", element("span", "", text)));
}

function showTraces(electrodes) {
  byId("signals").hidden = !electrodes.length;
  fill("traces", electrodes, ({ name, level, text, advice }, row) => {
    const label = element("div", "", element("b", "", name), element("span", "", text), element("small", "", advice ?? ""));
    return element("li", level, label, Object.assign(element("canvas", ""), { id: `trace-${row}` }));
  });
}

function enable({ start, calibrated, abort }) {
  for (const button of document.querySelectorAll("[data-start], #record")) {
    button.disabled = !(["quick", "quiet"].includes(button.dataset.start) ? calibrated : start);
  }
  byId("abort").disabled = byId("stage-abort").hidden = !abort;
}

function show(view) {
  document.body.classList.remove("lost");
  setText("mode", view.mode);
  setText("mode-text", view.mode_text);
  setText("source", view.source);
  byId("mode").className = view.armed ? "armed" : "";
  showAlerts(view.alerts);
  byId("asleep").hidden = !view.asleep;
  byId("call").hidden = !view.call;
  setText("call-text", `${view.call}.`);
  byId("voice").hidden = view.can_record;
  setText("says", view.says);
  showHead(view.electrodes);
  showTraces(state.electrodeTraces ? view.electrodes : []);
  byId("verdict").className = view.verdict?.level ?? "";
  setText("verdict-title", view.verdict?.title ?? "");
  setText("verdict-reason", view.verdict?.reason ?? "");
  setText("verdict-next", view.verdict ? `Next: ${view.verdict.next_step}` : "");
  setText("result", view.result && `Last result: ${view.result}`);
  setText("last-recording", view.last_recording && `Saved: ${view.last_recording}`);
  byId("recording").hidden = !view.can_record;
  fill("facts", view.facts, ([name, text]) => element("div", "", element("dt", "", name), element("dd", "", text)));
  fill("events", view.events, ([time, text]) => element("li", "", element("time", "", time), element("span", "", text)));
  enable(view.enabled);
}

// Nothing old stays on show: the box may be doing anything by now.
function lose(reason) {
  state.view = null;
  document.body.classList.add("lost");
  setText("mode", "no link");
  byId("verdict").className = "";
  byId("call").hidden = true;
  showAlerts([{ level: "poor", title: "Link lost", mend: reason }]);
  enable({});
}

function forget() {
  Object.assign(state, { eeg: [], scores: [], switches: [] });
  clock.end = null;
}

function keepTime(end) {
  if (end === clock.end) return;
  const offset = end - seconds();
  // The promptest report is the truest, so a late one moves the clock only a little, and scrolling stays smooth.
  const jump = clock.end === null || offset > clock.offset || offset < clock.offset - 0.5;
  clock.offset = jump ? offset : clock.offset + 0.05 * (offset - clock.offset);
  Object.assign(clock, { end, sampled: seconds() });
}

function take(news) {
  clock.heard = seconds();
  setText("box", news.box);
  if (news.lost) return lose(news.lost);
  if (news.run !== state.run) forget();
  Object.assign(state, { view: news.view, run: news.run, rateHz: news.rate_hz, spectrumDb: news.spectrum_db });
  state.electrodeTraces = news.electrode_traces;
  const last = news.eeg.at(-1);
  if (last) keepTime(last.t + last.uv.length / news.rate_hz);
  state.eeg = state.eeg.concat(news.eeg).filter(({ t }) => t > clock.end - EEG_S - 1);
  for (const key of ["scores", "switches"]) {
    state[key] = state[key].concat(news[key]).filter(([t]) => t > clock.end - SCORE_S - 1).slice(-2000);
  }
  clock.began = clock.end - (news.view.exercise?.elapsed_s ?? 0);
  show(news.view);
}

function connect() {
  socket = new WebSocket(`ws://${location.host}${location.pathname.replace(/[^/]*$/, "socket")}`);
  socket.onopen = () => {
    forget();
    socket.send("next");
  };
  socket.onmessage = ({ data }) => {
    const news = JSON.parse(data);
    if ("refusal" in news) return setText("refusal", news.refusal);
    take(news);
    socket.send("next");
  };
  socket.onclose = () => {
    lose(NO_SERVER);
    setTimeout(connect, 1000);
  };
}

function draw() {
  requestAnimationFrame(draw);
  const time = seconds();
  if (state.view && time - clock.heard > SILENT_S) lose(NO_SERVER);
  const empty = !state.view ? "No link" : time - clock.sampled > NO_SAMPLES_S ? "No samples" : "";
  const now = time + clock.offset;
  const exercise = state.view?.exercise;
  drawStage(state, now, exercise?.paused ? exercise.elapsed_s : now - clock.began, time - clock.drawn, empty);
  clock.drawn = time;
  if (document.body.classList.contains("user")) return;
  drawElectrodes(state, empty);
  drawEeg(state, now, empty);
  drawScore(state, now, empty);
  drawSpectrum(state, empty);
}

function order(action, args = {}) {
  setText("refusal", "");
  socket.send(JSON.stringify({ action, arguments: args }));
}

function enlarge(large) {
  document.body.classList.toggle("user", large);
  setText("enlarge", large ? "Back" : "Full screen");
  if (!large && document.fullscreenElement) document.exitFullscreen();
}

for (const button of document.querySelectorAll("[data-start]")) {
  button.onclick = () => order("start", { kind: button.dataset.start });
}
byId("abort").onclick = byId("stage-abort").onclick = () => order("abort");
byId("answer").onclick = () => order("answer");
byId("record").onclick = () =>
  order("record", { movements: byId("movements").value.split(",").map((name) => name.trim()).filter(Boolean) });
byId("enlarge").onclick = () => {
  const large = !document.body.classList.contains("user");
  enlarge(large);
  if (large) document.documentElement.requestFullscreen?.().catch(() => {}); // it fills the window anyway
};
document.onfullscreenchange = () => document.fullscreenElement || enlarge(false);
enlarge(location.hash === "#user");
connect();
draw();
