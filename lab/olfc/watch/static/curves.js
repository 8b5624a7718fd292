// The panels of curves, drawn by Plotly, with a cursor at the time that the page shows.

import { byId, html, legendEntry, setOptions } from "./elements.js";

const MARGIN = { l: 58, r: 12, t: 4, b: 6 }, AXIS_HEIGHT = 36;
const BAND = "#c9d3de", AXIS = { gridcolor: "#eef0f3", zerolinecolor: "#c3c9d1", exponentformat: "power" };
const DASHES = ["", "7 2", "2 2", "7 2 2 2"];
const CONFIG = { displayModeBar: false, doubleClick: false, showTips: false, showAxisRangeEntryBoxes: false };

export class CurvePanels {
  /** `on` has the functions seek(time), zoom(span or null) and change(). */
  constructor(on) {
    this.on = on;
    this.panels = [this.panel("omega"), this.panel("power"), this.panel("marginal_cost")];
    this.panels.at(-1).hasAxis = true;
    byId("curves-card").append(...this.panels.map((panel) => panel.element));
  }

  panel(wanted) {
    const select = html("select", { "aria-label": "Quantity" }), legend = html("div", { class: "legend" });
    const plot = html("div", { class: "plot" }), cursor = html("div", { class: "cursor", hidden: "" });
    const element = html(
      "div", { class: "panel" },
      html("div", { class: "heading" }, select, legend), html("div", { class: "frame" }, plot, cursor),
    );
    const panel = { wanted, element, select, legend, plot, cursor };
    select.onchange = () => {
      panel.wanted = select.value;
      this.on.change();
    };
    let pressedAt;
    plot.onpointerdown = (event) => { pressedAt = event.clientX; };
    plot.onclick = (event) => {
      if (Math.abs(event.clientX - pressedAt) > 5) return; // the end of a drag, which zooms
      const { left, width } = plot.getBoundingClientRect(), [start, end] = this.span;
      const share = (event.clientX - left - MARGIN.l) / (width - MARGIN.l - MARGIN.r);
      if (share >= 0 && share <= 1) this.on.seek(start + share * (end - start));
    };
    return panel;
  }

  /** Offer these [name, title] quantities. Returns the names of those that the panels show. */
  offer(quantities) {
    const names = quantities.map(([name]) => name);
    this.panels.forEach(({ select, wanted }, index) => {
      setOptions(select, quantities, names.includes(wanted) ? wanted : names[index] ?? names[0]);
    });
    return this.panels.map(({ select }) => select.value);
  }

  async draw(curves, grid, chosen, span) {
    this.span = span;
    const areas = new Map(grid.areas.map(({ name }, index) => [name, index]));
    for (const panel of this.panels) {
      const { band, lines = [] } = curves[panel.select.value] ?? {};
      const styled = lines.map((line, index) => {
        const place = band ? index : areas.get(line.name) ?? index;
        const width = line.name === chosen ? 2.4 : 1.4;
        return { ...line, width, color: grid.colours[place], dash: DASHES[place % DASHES.length] };
      });
      panel.legend.replaceChildren(
        ...styled.map(({ name, color, width, dash }) =>
          legendEntry(name, { stroke: color, "stroke-width": width + 0.6, "stroke-dasharray": dash })),
        ...(band ? [legendEntry("range of all", { stroke: BAND, "stroke-width": 8 })] : []),
      );
      const isNew = !panel.plot.on, traces = [...(band ? bandTraces(band) : []), ...styled.map(lineTrace)];
      await Plotly.react(panel.plot, traces, layout(panel, span), CONFIG);
      if (isNew) this.listen(panel.plot);
    }
  }

  listen(plot) {
    plot.on("plotly_relayout", ({ "xaxis.range[0]": start, "xaxis.range[1]": end }) => {
      if (end > Math.max(0, start)) this.on.zoom([Math.max(0, start), end]);
    });
  }

  moveCursor(time) {
    if (!this.span) return;
    const [start, end] = this.span, share = (time - start) / (end - start);
    for (const { cursor, hasAxis } of this.panels) {
      cursor.hidden = share < 0 || share > 1;
      cursor.style.left = `calc(${MARGIN.l}px + ${share} * (100% - ${MARGIN.l + MARGIN.r}px))`;
      cursor.style.top = `${MARGIN.t}px`;
      cursor.style.bottom = `${hasAxis ? AXIS_HEIGHT : MARGIN.b}px`;
    }
  }
}

function layout({ plot, hasAxis }, span) {
  const title = { text: hasAxis ? "Time (s)" : "", standoff: 2, font: { size: 12 } };
  return {
    width: plot.clientWidth,
    height: plot.clientHeight,
    margin: { ...MARGIN, b: hasAxis ? AXIS_HEIGHT : MARGIN.b },
    font: { family: "system-ui, sans-serif", size: 11, color: "#5f6670" },
    showlegend: false,
    xaxis: { ...AXIS, range: [...span], zeroline: false, showticklabels: Boolean(hasAxis), title },
    yaxis: { ...AXIS, fixedrange: true, ticklabelstandoff: 4 },
  };
}

function lineTrace({ name, time, value, color, width, dash }) {
  return {
    x: time,
    y: value,
    mode: "lines",
    name: name.replaceAll("&", "&amp;").replaceAll("<", "&lt;"), // Plotly reads some markup
    line: { color, width, dash: dash ? dash.replaceAll(" ", "px,") + "px" : "solid" },
    hovertemplate: "%{y:.5~g} at %{x:.6~g} s",
  };
}

function bandTraces({ time, low, high }) {
  const edge = { x: time, mode: "lines", line: { color: BAND, width: 1 }, hoverinfo: "skip" };
  return [{ ...edge, y: low }, { ...edge, y: high, fill: "tonexty", fillcolor: BAND }];
}
