// Building blocks. Text always goes in as text, never as markup.

// From Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLORS = {
  grey: "#6b7480", black: "#1c2430", blue: "#0072b2", sky: "#56b4e9",
  green: "#009e73", orange: "#e69f00", red: "#d55e00", purple: "#cc79a7",
};
const MODE_COLORS = {
  nominal: COLORS.grey, spacing: COLORS.green, hard: COLORS.red, soft: COLORS.orange, motion: COLORS.purple, guard: COLORS.blue,
  law: COLORS.sky,
};
const SHADE = "rgba(204, 121, 167, 0.16)";
const DASHES = [5, 3];

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    node.setAttribute(name, value);
  }
  node.append(...children.flat().filter(Boolean));
  return node;
}

function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function note(text) {
  return text && html("p", { class: "note" }, text);
}

function columnTitle(run, runs) {
  return runs.length > 1 && html("div", { class: "column-title", style: `color: ${MODE_COLORS[run.mode]}` }, run.mode);
}

function keyEntry({ label, color, dashed, width = 2 }) {
  const dashes = dashed ? DASHES.join(" ") : "none";
  const line = svg("path", { d: "M0 6H22", stroke: color, "stroke-width": width, "stroke-dasharray": dashes });
  return html("span", {}, svg("svg", { width: 22, height: 12 }, line), label);
}

// The first row holds the headings, which are modes.
function modeTable([headings, ...rows]) {
  const heading = (mode) => html("th", { scope: "col", style: `color: ${MODE_COLORS[mode] ?? "inherit"}` }, mode);
  const row = ([label, ...cells]) =>
    html("tr", {}, html("th", { scope: "row" }, label), cells.map((cell) => html("td", {}, cell)));
  return html("div", { class: "scroll" }, html("table", {}, html("tr", {}, headings.map(heading)), rows.map(row)));
}

function extent(values) {
  return values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
}
