// Making elements and writing numbers. A string always becomes text, and never markup.

export const byId = (id) => document.getElementById(id);

export const html = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

/** Give a select these [value, text] options. If they are the same, an open list stays open. */
export function setOptions(select, options, chosen) {
  const key = JSON.stringify(options);
  if (select.dataset.options !== key) {
    select.dataset.options = key;
    select.replaceChildren(...options.map(([value, text]) => html("option", { value }, text)));
  }
  if (select.value !== chosen) select.value = chosen;
}

/** An entry of a legend, whose sample is a line with these attributes. */
export const legendEntry = (text, attributes) =>
  html("span", {}, svg("svg", {}, svg("path", { d: "M0 4H17", ...attributes })), text);

/** A number with this many significant digits, or a dash if there is none. */
export const number = (value, digits = 4) =>
  value == null ? "–" : String(Number(value.toPrecision(digits))).replace(/^-/, "−");

/** A number with this many decimals. A value that rounds to zero has no sign. */
export const fixed = (value, decimals) =>
  Math.abs(value) >= 1e4 ? value.toExponential(0) : Number(value.toFixed(decimals)).toFixed(decimals).replace("-", "−");

export const duration = (seconds) => (seconds > 0 && seconds < 1 ? `${number(seconds * 1000, 3)} ms` : `${number(seconds)} s`);
