// The figures over time, drawn by dygraphs: a row for each figure and a column for each mode.

const AXES = [["x", "east", COLORS.red], ["y", "north", COLORS.green], ["z", "up", COLORS.blue]];

// A figure appears if a run has one of its lines. Its columns share a scale, unless it has
// `ownScale`, which also leaves the highest and lowest hundredth of each line off the chart.
const FIGURES = [
  {
    title: "Speed, m/s",
    lines: [
      { key: "speed", label: "flown", color: COLORS.sky },
      { key: "speed_cmd", label: "corrected", color: COLORS.blue },
      { key: "speed_nom", label: "nominal", color: COLORS.black, dashed: true },
    ],
  },
  {
    title: "Nominal and corrected velocity, m/s",
    lines: AXES.flatMap(([axis, name, color]) => [
      { key: `v_cmd_${axis}`, label: `${name}, corrected`, color },
      { key: `v_nom_${axis}`, label: `${name}, nominal`, color, dashed: true },
    ]),
  },
  {
    title: "Interval between the window's frames, s",
    text: "Wider spacing gives parallax without changing the flight.",
    lines: [
      { key: "spacing", label: "observed", color: COLORS.sky },
      { key: "pace", label: "advised", color: COLORS.black, dashed: true },
    ],
  },
  {
    title: "Barrier",
    text: "The parallax metric less its threshold. Below zero there is less parallax than was asked for.",
    ownScale: true,
    lines: [
      { key: "barrier", label: "as the filter saw it", color: COLORS.blue },
      { key: "true_barrier", label: "from true poses and landmarks", color: COLORS.black, dashed: true },
    ],
  },
  {
    title: "Residual and slack",
    text: "The barrier condition holds where the residual f + g·v + γh, in 1/s, is not negative. " +
      "Slack is what the filter gave up: in 1/s for soft, and in units of the metric for guard.",
    ownScale: true,
    lines: [
      { key: "residual_nom", label: "residual, nominal", color: COLORS.grey },
      { key: "residual", label: "residual, corrected", color: COLORS.blue },
      { key: "slack", label: "slack", color: COLORS.red },
    ],
  },
  {
    title: "Newly triangulated features",
    shaded: true,
    lines: [{ key: "triangulated", label: "per second, smoothed over 0.5 s", color: COLORS.green }],
  },
  {
    title: "Persistent features",
    shaded: true,
    lines: [
      { key: "features", label: "in the metric", color: COLORS.sky },
      { key: "persistent", label: "persistent", color: COLORS.black },
    ],
  },
  {
    title: "Timing, ms",
    lines: [
      { key: "frame_age_ms", label: "age of the frame", color: COLORS.grey },
      { key: "latency_ms", label: "frame to setpoint", color: COLORS.blue },
      { key: "tick_late_ms", label: "lateness of the loop", color: COLORS.red },
      { key: "step_ms", label: "control step", color: COLORS.green },
    ],
  },
];

function valueRange(columns, trim) {
  const ends = columns.flatMap((column) => {
    const sorted = Float64Array.from(column.filter((value) => value !== null)).sort();
    const cut = trim ? Math.floor(0.01 * sorted.length) : 0;
    return [sorted[cut], sorted[sorted.length - 1 - cut]];
  });
  const [low, high] = extent([0, ...ends]);
  const margin = 0.06 * (high - low || 1);
  return [low - margin, high + margin];
}

function drawUnderlay(context, area, chart, intervals) {
  context.fillStyle = SHADE;
  for (const [start, end] of intervals) {
    const left = Math.max(area.x, chart.toDomXCoord(start));
    context.fillRect(left, area.y, Math.max(0, chart.toDomXCoord(end) - left), area.h);
  }
  context.fillStyle = COLORS.grey;
  context.fillRect(area.x, chart.toDomYCoord(0) - 0.5, area.w, 1);
}

// Charts that zoom together. They are drawn once their elements are on the page.
class ChartSet {
  constructor(duration) {
    this.whole = [0, duration || 1];
    this.pending = [];
    this.charts = [];
  }

  add(rows, lines, range, options = {}, intervals = []) {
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
      underlayCallback: (context, area, chart) => drawUnderlay(context, area, chart, intervals),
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
  const columnsOf = (run) => linesOf(run).map((line) => run.series[line.key]);
  if (runs.flatMap(linesOf).length === 0) {
    return null;
  }
  const scale = figure.ownScale && runs.length > 1 && "Each chart has its own scale.";
  const shade = (figure.shaded || scene.source !== "sim") && shading(scene, runs);
  const column = (run) => {
    const lines = linesOf(run);
    const title = html("div", { class: "column-title", style: `color: ${MODE_COLORS[run.mode]}` }, run.mode);
    if (lines.length === 0) {
      return html("div", {}, title, note("Not in this log."));
    }
    const range = valueRange((figure.ownScale ? [run] : runs).flatMap(columnsOf), figure.ownScale);
    const rows = run.series.t.map((t, i) => [t, ...lines.map((line) => run.series[line.key][i])]);
    return html("div", {}, runs.length > 1 && title, charts.add(rows, lines, range, {}, shade ? shade.intervals(run) : []));
  };
  const key = figure.lines.filter((line) => runs.some((run) => run.series[line.key]));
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
    charts.add(rows, lines, range, { connectSeparatedPoints: true, strokeWidth: 1.8 }));
}
