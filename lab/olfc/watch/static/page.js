// The page's state, its controls, and the one loop that asks the server and draws what has changed.

import { showArea, showLog } from "./area.js";
import { CurvePanels } from "./curves.js";
import { byId, html, number, setOptions } from "./elements.js";
import { GridDrawing } from "./grid.js";

/** Seconds between questions about the run, and between pictures while the time moves. */
const POLL_INTERVAL = 0.5, FRAME_INTERVAL = 0.08;
/** The agents write at least at each checkpoint, by default every 5 s. The page plays those rows as they came. */
const LONGEST_LAG = 6;

/** What the user has chosen. The mode is follow, play or pause. An empty run is the newest. */
const view = { run: "", area: "", time: 0, mode: "follow", zoom: null };
let run, grid, drawing, state, peak, curvesProblem;
/** For each topic, the last question that has been answered in full. */
let answered = {};
let lastPoll = -Infinity, lastAdvance = 0, wake = () => {};

const panels = new CurvePanels({ seek, zoom: (zoom) => change({ zoom }), change });
const now = () => performance.now() / 1000;

function change(choices = {}) {
  Object.assign(view, choices);
  if (choices.mode) lastAdvance = now();
  wake();
}

function seek(time) {
  change({ time: Math.max(0, Math.min(time, run.end)), mode: view.mode === "play" ? "play" : "pause" });
}

async function ask(topic, parameters) {
  const response = await fetch(`api/${topic}?${new URLSearchParams(parameters)}`);
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  return response.json();
}

/** The answer, or null if the same question has been answered since the logs last changed. */
async function askIfNew(topic, parameters) {
  const key = JSON.stringify([parameters, run.status, run.end, run.logged]);
  if (answered[topic] === key) return null;
  const answer = await ask(topic, [["id", run.id], ...parameters]);
  answered[topic] = answer.complete === false ? "" : key;
  return answer;
}

function showProblem(text) {
  byId("problem").hidden = !text;
  byId("problem").textContent = text ?? "";
}

async function poll() {
  const answer = await ask("run", { run: view.run, id: run?.id ?? "" }), runs = answer.runs ?? [""];
  byId("run-choice").hidden = runs[0] === "";
  const newest = ["", view.run ? "newest" : `newest: ${answer.run}`];
  setOptions(byId("runs"), [newest, ...runs.map((name) => [name, name])], runs.includes(view.run) ? view.run : "");
  run = answer.problem ? null : answer;
  document.querySelector("main").hidden = !run;
  if (answer.grid) begin(answer.grid);
  showProblem(answer.problem ?? curvesProblem);
  byId("name").textContent = run ? grid.name : "olfc watch";
  document.title = run ? `${grid.name} – olfc watch` : "olfc watch";
  byId("status").className = run?.status ?? "";
  byId("status").textContent = run?.status ?? "";
  byId("reason").textContent = run?.status === "running" ? progressInWords() : run?.reason ?? "";
  const warnings = run?.warnings ?? [];
  if (byId("warnings").textContent !== warnings.join("")) {
    byId("warnings").replaceChildren(...warnings.map((text) => html("li", {}, text)));
  }
  showSummary(run?.findings ?? [], run?.remarks ?? []);
}

function showSummary(findings, remarks) {
  byId("summary").hidden = !findings.length;
  if (byId("findings").textContent === [...findings.flat(), ...remarks].join("")) return;
  byId("findings").replaceChildren(
    ...findings.flatMap(([label, text]) => [html("span", { class: "aside" }, label), html("span", {}, text)]),
    ...remarks.map((text) => html("p", {}, text)),
  );
}

function progressInWords() {
  const pace = run.speed ? `live at ${number(run.speed)}×, ` : "";
  return `${pace}has reached ${number(run.reached)} s${run.end ? "" : ". Waiting for its first rows."}`;
}

/** Begin to show another run. The chosen area stays, if that run has it. */
function begin(newGrid) {
  grid = newGrid;
  drawing = new GridDrawing(grid, (area) => change({ area }));
  const names = grid.areas.map(({ name }) => name);
  change({ area: names.includes(view.area) ? view.area : names[0], time: run.end, mode: "follow", zoom: null });
  [answered, state, peak] = [{}, null, 0];
  byId("duration").textContent = `of ${number(grid.duration, 7)} s`;
  byId("slider").step = grid.record;
}

function advance() {
  const seconds = now() - lastAdvance;
  lastAdvance += seconds;
  if (view.mode === "play") {
    view.time += seconds * Number(byId("speed").value);
    if (view.time >= run.end) view.mode = run.over ? "pause" : "follow";
  } else if (view.mode === "follow") {
    const isPaced = run.speed && run.status === "running";
    view.time = isPaced ? Math.max(view.time + seconds * run.speed, run.end - LONGEST_LAG * run.speed) : run.end;
  }
  view.time = Math.min(view.time, run.end); // a resumed run has cut its logs back
}

const lastTime = () => (run.over && run.end) || grid.duration;

/** The whole run. While the logs cover little of it, a part, which grows in a few steps. */
function wholeSpan() {
  let end = lastTime();
  while (end / 4 >= Math.max(run.end, 30)) end /= 4;
  return [0, end];
}

function showControls() {
  byId("play").textContent = view.mode === "play" ? "Pause" : "Play";
  byId("follow").hidden = run.over;
  byId("follow").setAttribute("aria-pressed", view.mode === "follow");
  byId("whole").hidden = !view.zoom;
  byId("slider").max = (Math.ceil(lastTime() / grid.record - 1e-6) + 0.001) * grid.record; // in whole steps
  byId("slider").value = view.time;
  setOptions(byId("area"), grid.areas.map(({ name }) => [name, name]), view.area);
  panels.moveCursor(view.time);
}

async function showTime() {
  const { time, area } = view, owner = byId("coordinator").checked ? "" : area;
  const [newState, log] = await Promise.all([
    askIfNew("state", [["time", time]]), askIfNew("log", [["time", time], ["area", owner]]),
  ]);
  if (log) showLog(log, owner || "the coordinator");
  if (newState && !newState.problem) state = newState;
  const key = JSON.stringify([answered.state, area, peak]);
  if (!state || answered.drawing === key) return;
  answered.drawing = key;
  byId("time").value = state.time.toFixed(Math.min(9, Math.max(0, Math.ceil(-Math.log10(grid.record) - 1e-9))));
  drawing.show(state, area, peak);
  showArea(grid, state, area);
}

async function showCurves() {
  const { area } = view, [start, end] = view.zoom ?? wholeSpan();
  // The frequency is always asked for, because its peak sets the colours of the grid.
  const quantities = ["omega", ...panels.offer(run.quantities)].map((name) => ["quantity", name]);
  const answer = await askIfNew("curves", [...quantities, ["area", area], ["start", start], ["end", end]]);
  if (!answer) return;
  curvesProblem = answer.problem;
  await panels.draw(answer.panels ?? {}, grid, area, [start, end]);
  const { band, lines = [] } = answer.panels?.omega ?? {};
  const values = band ? [...band.low, ...band.high] : lines.flatMap(({ value }) => value);
  peak = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
}

async function loop() {
  for (;;) {
    const woken = new Promise((resolve) => { wake = resolve; });
    let pause = POLL_INTERVAL;
    try {
      if (now() - lastPoll >= POLL_INTERVAL) {
        await poll();
        lastPoll = now();
      }
      if (run) {
        advance();
        await showCurves();
        showControls();
        await showTime();
        const isMoving = view.mode !== "pause" && view.time < run.end;
        if (isMoving || !answered.curves) pause = FRAME_INTERVAL;
      }
    } catch (error) {
      showProblem(`The page cannot be updated (${error.message}). Is olfc watch still running?`);
      console.error(error);
      [lastPoll, pause] = [-Infinity, 2];
    }
    await Promise.race([woken, new Promise((resolve) => setTimeout(resolve, 1000 * pause))]);
    await new Promise(requestAnimationFrame); // a hidden tab waits here, and asks nothing
  }
}

function togglePlay() {
  const isAtEnd = view.time >= run.end;
  change(view.mode === "play" ? { mode: "pause" } : { mode: "play", time: isAtEnd ? 0 : view.time });
}

byId("play").onclick = togglePlay;
byId("follow").onclick = () => change({ mode: view.mode === "follow" ? "pause" : "follow" });
byId("whole").onclick = () => change({ zoom: null });
byId("slider").oninput = (event) => seek(Number(event.target.value));
byId("area").onchange = (event) => change({ area: event.target.value });
byId("coordinator").onchange = () => change();
byId("runs").onchange = (event) => {
  lastPoll = -Infinity;
  change({ run: event.target.value });
};
byId("log").onclick = (event) => {
  const time = event.target.closest("tr")?.dataset.time;
  if (time && getSelection().isCollapsed) seek(Number(time));
};
document.onkeydown = (event) => {
  if (event.key !== " " || !run || event.target.matches("button, select, [type=checkbox]")) return;
  event.preventDefault();
  togglePlay();
};
new ResizeObserver(() => {
  if (run && state) drawing.build().show(state, view.area, peak);
  answered.curves = "";
  wake();
}).observe(byId("grid-card"));
loop();
