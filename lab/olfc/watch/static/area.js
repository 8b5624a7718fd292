// What the page says of the chosen area: its values, the links into it, and its log.

import { byId, duration, fixed, html, number } from "./elements.js";
import { LINK_STATES } from "./grid.js";

const cell = (text, kind = "") => html("td", { class: kind }, text);
const remark = (text) => html("tr", {}, html("td", { class: "aside", colspan: 4 }, text));

export function showArea(grid, state, chosen) {
  const { frequency, power, load, marginal_cost } = state.areas[grid.areas.findIndex(({ name }) => name === chosen)];
  const nominal = grid.nominal_frequency;
  const values = [
    ["frequency", frequency, (value) => (nominal ? `${fixed(nominal + value, 4)} Hz` : `${number(value, 3)} rad/s`)],
    ["power", power, (value) => `${number(value)} p.u.`],
    ["load", load, (value) => `${number(value)} p.u.`],
    ["marginal cost", marginal_cost, number],
  ].filter(([, value]) => value != null);
  byId("values").replaceChildren(
    ...values.map(([name, value, write]) => html("span", { class: "aside" }, `${name} `, html("b", {}, write(value)))),
  );
  const rows = state.links.filter(({ receiver }) => receiver === chosen).map((link) => html(
    "tr", { class: link.state },
    cell(link.sender === chosen ? "own telemetry" : link.sender),
    cell(LINK_STATES[link.state], "state"),
    cell(messagesInWords(link, grid)),
    cell(link.delay == null ? "" : duration(link.delay)),
  ));
  byId("links").replaceChildren(...(rows.length ? rows : [remark("No link leads to this area.")]));
}

function messagesInWords({ state, since, messages, lost, discarded, late, until }, grid) {
  if (state === "outage") return `all lost since ${number(since, 7)} s`;
  if (since != null) return `nothing new since ${number(since, 7)} s`;
  if (!messages) return grid.records_messages ? "none logged" : "record_messages is false";
  const counts = [`${lost} of ${messages} lost`, late && `${late} too late`, discarded && `${discarded} discarded`];
  return `${counts.filter(Boolean).join(", ")}, up to ${number(until, 7)} s`;
}

let shownLog = "";

/** Entries after the page's time are pale. The view scrolls only when the log or that place has changed. */
export function showLog(log, owner) {
  const key = JSON.stringify([log, owner]);
  if (key === shownLog) return;
  shownLog = key;
  const { entries = [], reached, earlier, later, problem } = log;
  const rows = entries.map(({ time, event, text }, index) => html(
    "tr", { "data-time": time, class: index < reached ? "" : "later" },
    cell(`${number(time, 7)} s`, "when"), cell(event.replaceAll("_", " "), "event"), cell(text, "text"),
  ));
  byId("log-title").textContent = `Log of ${owner}`;
  byId("log").replaceChildren(
    ...(earlier ? [remark(`${earlier} earlier entries. Go back in time to see them.`)] : []),
    ...(rows.length ? rows : [remark(problem ?? "Nothing has been logged.")]),
    ...(later ? [remark(`${later} later entries.`)] : []),
  );
  const view = byId("log-view"), last = rows[reached - 1];
  view.scrollTop = last ? last.offsetTop + last.offsetHeight - 0.8 * view.clientHeight : 0;
}
