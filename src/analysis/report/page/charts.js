// Draws the figures over time with dygraphs: a row for each figure and a column for each mode.

const BOUND_HEADROOM = 1.3;

function sortedValues(column) {
  return Float64Array.from(column.filter((value) => value !== null)).sort();
}

function median(column) {
  const sorted = sortedValues(column);
  return sorted[sorted.length >> 1];
}

function valueRange(columns, trim) {
  const ends = columns.flatMap((column) => {
    const sorted = sortedValues(column);
    const cut = trim ? Math.floor(0.01 * sorted.length) : 0;
    return [sorted[cut], sorted[sorted.length - 1 - cut]];
  });
  const [low, high] = extent([0, ...ends]);
  const margin = 0.06 * (high - low || 1);
  return [low - margin, high + margin];
}

// Bands are [start, end, color], and marks [time, text].
function drawUnderlay(context, area, chart, { bands = [], marks = [], limit = null }) {
  for (const [start, end, color] of bands) {
    const left = Math.max(area.x, chart.toDomXCoord(start));
    context.fillStyle = color;
    context.fillRect(left, area.y, Math.max(0, Math.min(area.x + area.w, chart.toDomXCoord(end)) - left), area.h);
  }
  for (const [t, text] of marks) {
    const x = chart.toDomXCoord(t);
    context.fillStyle = markColor(text);
    if (x >= area.x && x <= area.x + area.w) {
      context.fillRect(x - 0.75, area.y, 1.5, area.h);
    }
  }
  context.fillStyle = COLORS.grey;
  context.fillRect(area.x, chart.toDomYCoord(0) - 0.5, area.w, 1);
  if (limit !== null) {
    context.fillStyle = COLORS.red;
    context.fillRect(area.x, chart.toDomYCoord(limit) - 0.5, area.w, 1);
  }
}

// Charts that zoom together. They are drawn once their elements are on the page.
class ChartSet {
  constructor(duration) {
    this.whole = [0, duration || 1];
    this.pending = [];
    this.charts = [];
  }

  add(rows, lines, range, options = {}, underlay = {}) {
    const element = html("div", { class: "chart" });
    const style = (line) => [line.label, { color: line.color, strokePattern: line.dashed ? DASHES : null }];
    this.pending.push(() => new Dygraph(element, rows, {
      labels: ["t", ...lines.map((line) => line.label)],
      series: Object.fromEntries(lines.map(style)),
      dateWindow: this.whole,
      valueRange: range,
      strokeWidth: 1.3,
      digitsAfterDecimal: 3,
      gridLineColor: "#e6eaee",
      axisLineColor: "#aab2bc",
      xlabel: "time, s",
      xLabelHeight: 14,
      rightGap: 12,
      axes: { x: { pixelsPerLabel: 50, valueFormatter: (t) => `${t.toFixed(2)} s` }, y: { axisLabelWidth: 36, pixelsPerLabel: 15 } },
      underlayCallback: (context, area, chart) => drawUnderlay(context, area, chart, underlay),
      drawCallback: (chart, first) => first || this.follow(chart),
      ...options,
    }));
    return element;
  }

  // A double click leaves a chart with no window, which means the whole of the longest run here.
  follow(leader) {
    if (this.following) {
      return;
    }
    this.following = true;
    const dateWindow = leader.isZoomed("x") ? leader.xAxisRange() : this.whole;
    for (const chart of this.charts) {
      if (String(chart.xAxisRange()) !== String(dateWindow)) {
        chart.updateOptions({ dateWindow });
      }
    }
    this.following = false;
  }

  draw() {
    this.charts.push(...this.pending.splice(0).map((make) => make()));
  }

  destroy() {
    this.charts.splice(0).forEach((chart) => chart.destroy());
  }
}

// As in the paper, simulated runs share the nominal run's intervals, so that they can be compared.
function shading(scene, runs) {
  const nominal = scene.source === "sim" && runs.find((run) => run.mode === "nominal");
  return {
    label: nominal ? "low parallax in the nominal run" : "low parallax",
    intervals: (run) => (nominal || run).low_parallax,
  };
}

function figureRow(figure, scene, runs, charts) {
  const linesOf = (run) => figure.lines.filter((line) => run.series[line.key]);
  const columnsOf = (run) =>
    linesOf(run).map((line) => run.series[line.key].map((value) => (value === null ? null : value * (line.times ?? 1))));
  const values = runs.flatMap(columnsOf).flat();
  if (values.length === 0 || (figure.needsValue && !values.some(Boolean))) {
    return null;
  }
  const scale = figure.ownScale && runs.length > 1 && "Each chart has its own scale.";
  const shade = scene.source !== "vio" && (figure.shaded || scene.source === "replay") && shading(scene, runs);
  const column = (run) => {
    const lines = linesOf(run);
    const title = columnTitle(run, runs);
    if (lines.length === 0) {
      return html("div", {}, title, note("Not in this log."));
    }
    const limit = figure.limit ?? null;
    const scaled = (figure.ownScale ? [run] : runs).flatMap((each) =>
      columnsOf(each).map((values, i) => (linesOf(each)[i].times ? [BOUND_HEADROOM * median(values)] : values)));
    const range = valueRange([...scaled, [limit ?? 0]], figure.ownScale);
    const columns = columnsOf(run);
    const rows = run.series.t.map((t, i) => [t, ...columns.map((values) => values[i])]);
    const bands = shade ? shade.intervals(run).map(([start, end]) => [start, end, SHADE]) : stateBands(run);
    return html("div", {}, title, charts.add(rows, lines, range, {}, { bands, marks: run.marks, limit }));
  };
  const key = figure.lines.filter((line) => !line.unlisted && runs.some((run) => run.series[line.key]));
  if (shade) {
    key.push({ label: shade.label, color: SHADE, width: 12 });
  }
  return html("div", {}, html("h3", {}, figure.title), note([figure.text, scale].filter(Boolean).join(" ")),
    html("div", { class: "key" }, key.map(keyEntry)),
    html("div", { class: "columns", style: `--count: ${runs.length}` }, runs.map(column)));
}

// One channel of every run in one chart.
function overlay(title, key, allRuns, charts) {
  const runs = allRuns.filter((run) => run.series[key]);
  if (runs.length === 0) {
    return null;
  }
  const rows = runs
    .flatMap((run) => run.series.t.map((t, i) => [t, ...runs.map((other) => (other === run ? run.series[key][i] : null))]))
    .sort((a, b) => a[0] - b[0]);
  const lines = runs.map((run) => ({ label: run.mode, color: MODE_COLORS[run.mode] }));
  const range = valueRange(runs.map((run) => run.series[key]));
  return html("div", {}, html("h3", {}, title), runs.length > 1 && html("div", { class: "key" }, lines.map(keyEntry)),
    charts.add(rows, lines, range, { connectSeparatedPoints: runs.length > 1, strokeWidth: 1.8 },
      { bands: runs.length > 1 ? [] : stateBands(runs[0]), marks: runs.flatMap((run) => run.marks) }));
}
