// The drawing of the grid. Each half of a link shows the messages that travel towards the area at its end.

import { byId, fixed, legendEntry, number, svg } from "./elements.js";

export const LINK_STATES = {
  up: "up", lossy: "losing", silent: "silent", outage: "outage", attacked: "false data", unknown: "no record",
};
const BELOW = [33, 102, 172], ZERO = [247, 247, 247], ABOVE = [200, 90, 20];
/** A deviation below this is a rounding error, and gets no colour. */
const LEAST_PEAK = 1e-6;

export class GridDrawing {
  constructor(grid, choose) {
    Object.assign(this, { grid, choose });
    byId("grid").classList.toggle("crowded", grid.crowded);
    byId("grid-legend").replaceChildren(
      legendEntry("power line", { class: "line" }),
      legendEntry("tripped", { class: "line tripped" }),
      ...Object.entries(LINK_STATES).map(([state, text]) =>
        legendEntry(state === "up" ? "link up" : text, { class: `link ${state}` })),
    );
    byId("scale").querySelector("i").style.background = `linear-gradient(90deg, ${[-1, 0, 1].map(colour)})`;
  }

  /** Make the elements, to fill the space that there is. `show` must follow. */
  build() {
    const { areas, lines, links } = this.grid, { width, height } = byId("grid").getBoundingClientRect();
    const right = Math.max(...areas.map((a) => a.x)), bottom = Math.max(...areas.map((a) => a.y));
    const across = Math.min(width / (right + 0.9), 320), down = Math.min(height / (bottom + 0.9), 240);
    const spacing = Math.min(across, down), radius = Math.min(42, 0.3 * spacing);
    const at = new Map(areas.map(({ name, x, y }) => [
      name, [width / 2 + (x - right / 2) * across, height / 2 + (y - bottom / 2) * down - 4],
    ]));
    const halves = (from, to) => halfPaths(at.get(from), at.get(to), [...at.values()], radius);
    this.lines = lines.map(([a, b]) => svg("path", { d: halves(a, b).join("") }, svg("title", {})));
    this.links = new Map(links.map(([sender, receiver]) => {
      const [cx, cy] = at.get(receiver), title = svg("title", {});
      const shape = sender === receiver // an area's telemetry is a ring around it
        ? svg("circle", { cx, cy, r: radius + 5 }, title)
        : svg("path", { d: halves(sender, receiver)[1] }, title);
      return [`${sender}>${receiver}`, shape];
    }));
    this.showsValues = radius >= 20;
    this.namesFit = radius >= 30 && areas.every(({ name }) => name.length <= radius / 4.5);
    this.areas = areas.map(({ name }) => this.area(name, at.get(name), radius, across));
    byId("grid").replaceChildren(...this.lines, ...this.links.values(), ...this.areas);
    return this;
  }

  area(name, [x, y], radius, room) {
    const size = Math.min(13, Math.max(10, radius * 0.6)), letters = Math.floor(room / (0.6 * size));
    const half = Math.floor(letters / 2);
    const label = name.length <= letters ? name : `${name.slice(0, half - 1)}…${name.slice(-half)}`;
    const nameAt = this.namesFit ? -9 : radius + size * 0.85;
    const group = svg(
      "g", { class: "area", transform: `translate(${x} ${y})`, tabindex: 0, role: "button", "data-area": name },
      svg("title", {}),
      svg("circle", { class: "disc", r: radius }),
      svg("text", { class: "value", y: this.namesFit ? 9 : 0, "font-size": Math.min(14, radius * 0.38) }),
      svg("text", { class: this.namesFit ? "name" : "name below", y: nameAt, "font-size": size }, radius >= 7 ? label : ""),
    );
    group.onclick = () => this.choose(name);
    group.onkeydown = (event) => event.key === "Enter" && this.choose(name);
    return group;
  }

  /** Show the state at one time. The colours reach from −peak to peak. */
  show(state, chosen, peak) {
    if (!this.areas) this.build();
    peak = Math.max(peak, LEAST_PEAK);
    const { unit } = this.grid, decimals = Math.min(6, Math.max(0, 2 - Math.floor(Math.log10(peak))));
    byId("lowest").textContent = number(-peak, 2);
    byId("highest").textContent = `+${number(peak, 2)} ${unit}`;
    this.areas.forEach((group, index) => {
      const [title, disc, value] = group.children, name = group.dataset.area, { frequency } = state.areas[index];
      const share = Math.max(-1, Math.min(1, (frequency ?? 0) / peak));
      group.classList.toggle("chosen", name === chosen);
      title.textContent = `${name}: ${frequency == null ? "no record" : `${number(frequency)} ${unit}`}`;
      disc.setAttribute("fill", colour(share));
      group.setAttribute("fill", Math.abs(share) > 0.7 ? "#fff" : "#222");
      value.textContent = frequency == null ? "?" : this.showsValues ? fixed(frequency, decimals) : "";
    });
    state.lines.forEach(({ flow, tripped }, index) => {
      this.lines[index].setAttribute("class", tripped ? "line tripped" : "line");
      this.lines[index].firstChild.textContent =
        `Line ${this.grid.lines[index].join(" → ")}: ${tripped ? "tripped" : `${number(flow)} p.u.`}`;
    });
    for (const { sender, receiver, state: now } of state.links) {
      const shape = this.links.get(`${sender}>${receiver}`);
      shape.setAttribute("class", `link ${now} ${[sender, receiver].includes(chosen) ? "chosen" : ""}`);
      shape.firstChild.textContent = `Link ${sender} → ${receiver}: ${LINK_STATES[now]}`;
    }
  }
}

/** The colour of a deviation, from −1 to 1. */
function colour(share) {
  const far = share < 0 ? BELOW : ABOVE;
  return `rgb(${ZERO.map((zero, index) => Math.round(zero + Math.abs(share) * (far[index] - zero)))})`;
}

/** The paths from the middle of a connection to each end. It bends if it would pass behind another area. */
function halfPaths(from, to, places, radius) {
  const [dx, dy] = [to[0] - from[0], to[1] - from[1]], length = Math.hypot(dx, dy);
  const passesArea = places.some(([x, y]) => {
    const along = ((x - from[0]) * dx + (y - from[1]) * dy) / length;
    const aside = ((x - from[0]) * dy - (y - from[1]) * dx) / length;
    return along > radius && along < length - radius && Math.abs(aside) < radius;
  });
  const bend = passesArea ? (1.7 * radius * Math.sign(dx || dy)) / length : 0; // the same for both directions
  const point = (share) => [from[0] + share * dx + bend * dy, from[1] + share * dy - bend * dx];
  return [`M${point(0.5)}Q${point(0.25)} ${from}`, `M${point(0.5)}Q${point(0.75)} ${to}`];
}
