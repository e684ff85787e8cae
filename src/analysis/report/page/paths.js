// The paths in three dimensions, to scale, in a parallel projection that the reader can turn.

const PATHS_SIZE = { width: 680, height: 390, margin: 48 };
const ALIGNING_M = 20;
const VIEWS = { "3D": { turn: -0.55, tilt: 0.45 }, Top: { turn: 0, tilt: Math.PI / 2 }, Side: { turn: 0, tilt: 0 } };

function pointsOf(run, prefix, until = Infinity) {
  const [x, y, z] = ["x", "y", "z"].map((axis) => run.series[prefix + axis]);
  return x && y && z ? x.map((_, i) => [x[i], y[i], z[i]]).filter((point, i) => !point.includes(null) && run.series.t[i] <= until) : [];
}

// In a real flight the autopilot has a frame of its own, so this moves its track into ours. The
// heading and the offset come from the first stretch that both tracks share, so that later drift shows.
function alignAutopilot(run) {
  const place = (prefix, i) => ["x", "y", "z"].map((axis) => run.series[prefix + axis]?.[i] ?? null);
  const places = (run.series.t ?? []).map((_, i) => [place("autopilot_", i), place("", i)]);
  const pairs = places.filter((pair) => !pair.flat().includes(null));
  if (pairs.length === 0) {
    return;
  }
  const [from, to] = pairs[0];
  const relative = (point, origin) => point.map((value, axis) => value - origin[axis]);
  let [sine, cosine] = [0, 0];
  for (const pair of pairs) {
    const [a, b] = [relative(pair[0], from), relative(pair[1], to)];
    sine += a[0] * b[1] - a[1] * b[0];
    cosine += a[0] * b[0] + a[1] * b[1];
    if (Math.hypot(a[0], a[1]) > ALIGNING_M) {
      break;
    }
  }
  const turn = Math.atan2(sine, cosine);
  const aligned = places.map(([point]) => {
    const [x, y, z] = relative(point, from);
    return point.includes(null) ? [null, null, null] :
      [to[0] + x * Math.cos(turn) - y * Math.sin(turn), to[1] + x * Math.sin(turn) + y * Math.cos(turn), to[2] + z];
  });
  ["x", "y", "z"].forEach((axis, i) => {
    run.series[`autopilot_${axis}`] = aligned.map((point) => point[i]);
  });
}

function marksAlong(run, prefix) {
  return run.marks.flatMap(([t, text]) => {
    const point = pointsOf(run, prefix, t).at(-1);
    return point ? [{ point, text }] : [];
  });
}

// A trace that is `of` a mode has no box of its own: it is shown with that mode and its `kind`.
function tracesOf(scene, runs) {
  const alone = runs.length === 1 || scene.source === "replay" || scene.source === "vio";
  const title = { replay: "recorded", vio: "our estimate", fly: "our estimate", sim: "true" }[scene.source];
  const flown = (alone ? [runs[0]] : runs).map((run) => {
    const prefix = run.series.true_x ? "true_" : "";
    const color = alone ? (prefix ? COLORS.green : COLORS.blue) : MODE_COLORS[run.mode];
    return { label: alone ? title : run.mode, color, points: pointsOf(run, prefix), marks: marksAlong(run, prefix), shown: true };
  });
  const planned = { label: "planned", color: COLORS.black, dashed: true, width: 1, points: pointsOf(runs[0], "path_"), shown: true };
  const beside = (run, kind, color, points) =>
    (alone ? { label: kind, color, width: 1.3, points, shown: true } : { of: run.mode, kind, color: MODE_COLORS[run.mode], dashed: true, width: 1, points });
  const others = runs.flatMap((run) => [
    beside(run, "autopilot's estimate", COLORS.orange, pointsOf(run, "autopilot_")),
    beside(run, "our estimate", COLORS.blue, run.series.true_x ? pointsOf(run, "") : []),
  ]);
  return [...flown, planned, ...others].filter((trace) => trace.points.length > 0);
}

// A little larger than the points, and never thin.
function boxAround(points) {
  const ends = [0, 1, 2].map((axis) => extent(points.map((point) => point[axis])));
  const longest = Math.max(2, ...ends.map(([low, high]) => high - low));
  return ends.map(([low, high]) => {
    const margin = Math.max(0.03 * longest, (0.25 * longest - (high - low)) / 2);
    return [low - margin, high + margin];
  });
}

// Round values, with one step for all axes.
function ticksInside(box) {
  const rough = Math.max(...box.map(([low, high]) => high - low)) / 12;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= rough) ?? 10);
  return box.map(([low, high]) => {
    const first = Math.ceil(low / step);
    const length = Math.floor(high / step) - first + 1;
    return Array.from({ length }, (_, i) => Number(((first + i) * step).toPrecision(12)));
  });
}

// From the world to the picture, fitted to the box. The third value grows away from the reader.
function projection({ turn, tilt }, box) {
  const rotate = ([x, y, z]) => {
    const away = y * Math.cos(turn) + x * Math.sin(turn);
    return [x * Math.cos(turn) - y * Math.sin(turn), -z * Math.cos(tilt) - away * Math.sin(tilt), away];
  };
  const corners = box[0].flatMap((x) => box[1].flatMap((y) => box[2].map((z) => rotate([x, y, z]))));
  const [[left, right], [top, bottom]] = [0, 1].map((i) => extent(corners.map((corner) => corner[i])));
  const { width, height, margin } = PATHS_SIZE;
  const scale = Math.min((width - 2 * margin) / (right - left), (height - 2 * margin) / (bottom - top));
  return (point) => {
    const [u, v, away] = rotate(point);
    return [width / 2 + scale * (u - (left + right) / 2), height / 2 + scale * (v - (top + bottom) / 2), away];
  };
}

function polyline(points, project, attributes) {
  const places = points.map((point) => project(point).slice(0, 2).map((value) => value.toFixed(1)));
  return svg("polyline", { points: places.join(" "), fill: "none", "stroke-linejoin": "round", ...attributes });
}

const moved = (point, axis, value) => point.map((old, i) => (i === axis ? value : old));

// The floor and the two far walls.
function gridLines(ticks, box, far, project) {
  const lines = [];
  for (const axis of [0, 1, 2]) {
    for (const along of [0, 1, 2].filter((other) => other !== axis)) {
      for (const tick of [...ticks[axis], ...box[axis]]) {
        const ends = box[along].map((end) => moved(moved(far, axis, tick), along, end));
        lines.push(polyline(ends, project, { stroke: "#dde2e8" }));
      }
    }
  }
  return lines;
}

// Along the edge through `corner`, on the side away from the middle of the picture.
function axisLabels(axis, ticks, ends, corner, project) {
  const [from, to] = ends.map((tick) => project(moved(corner, axis, tick)));
  const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
  if (length < 12) {
    return [];
  }
  const middle = [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2];
  let out = [(to[1] - from[1]) / length, (from[0] - to[0]) / length];
  if (out[0] * (middle[0] - PATHS_SIZE.width / 2) + out[1] * (middle[1] - PATHS_SIZE.height / 2) < 0) {
    out = out.map((value) => -value);
  }
  const label = (at, gap, text, more) => svg("text", { x: at[0] + gap * out[0], y: at[1] + gap * out[1], ...more }, text);
  const stride = Math.ceil((20 * ticks.length) / length);
  const [x, y] = [middle[0] + 38 * out[0], middle[1] + 38 * out[1]];
  const angle = axis === 2 ? -90 : (Math.atan((to[1] - from[1]) / (to[0] - from[0] || -1e-9)) * 180) / Math.PI;
  return [
    ...ticks.filter((_, i) => i % stride === 0).map((tick) => label(project(moved(corner, axis, tick)), 17, String(tick))),
    label(middle, 38, `${AXES[axis][1]}, m`, { transform: `rotate(${angle} ${x} ${y})` }),
  ];
}

function drawPaths(traces, view) {
  if (traces.length === 0) {
    return [];
  }
  const box = boxAround(traces.flatMap((trace) => trace.points));
  const ticks = ticksInside(box);
  const project = projection(view, box);
  const floor = box[0].flatMap((x) => box[1].map((y) => [x, y, box[2][0]]));
  floor.sort((a, b) => project(a)[2] - project(b)[2]);
  const [near, far] = [floor[0], floor[3]];
  const leftmost = floor.reduce((best, corner) => (project(corner)[0] < project(best)[0] ? corner : best));
  const shadow = (trace) =>
    polyline(trace.points.map((point) => moved(point, 2, box[2][0])), project, { stroke: trace.color, opacity: 0.2 });
  const line = (trace) => polyline(trace.points, project,
    { stroke: trace.color, "stroke-width": trace.width ?? 2, "stroke-dasharray": trace.dashed ? DASHES.join(" ") : "none" });
  const dot = (point, color, fillColor) => {
    const [cx, cy] = project(point);
    return svg("circle", { cx, cy, r: 4, stroke: color, "stroke-width": 1.5, fill: fillColor });
  };
  const mark = ({ point, text }) => {
    const [x, y] = project(point);
    const color = markColor(text);
    return svg("g", {}, svg("title", {}, text), svg("path", { d: `M${x} ${y}l-5 -11h10z`, fill: color }),
      svg("text", { x, y: y - 19, style: `fill: ${color}` }, text.split(":")[0]));
  };
  const solid = traces.filter((trace) => !trace.dashed);
  return [
    gridLines(ticks, box, far, project),
    [near, near, leftmost].flatMap((corner, axis) => axisLabels(axis, ticks[axis], box[axis], corner, project)),
    solid.map(shadow),
    traces.map(line),
    solid.flatMap((trace) => [dot(trace.points[0], COLORS.black, "#fff"), dot(trace.points.at(-1), "#fff", trace.color)]),
    traces.flatMap((trace) => (trace.marks ?? []).slice(0, 6)).map(mark),
  ].flat();
}

function pathsFigure(scene, runs) {
  const traces = tracesOf(scene, runs);
  if (traces.length === 0) {
    return null;
  }
  const { width, height } = PATHS_SIZE;
  const picture = svg("svg", { class: "paths", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "The paths in three dimensions" });
  const kinds = [...new Set(traces.map((trace) => trace.kind).filter(Boolean))];
  const toggles = [...traces.filter((trace) => trace.label),
    ...kinds.map((label) => ({ label, color: COLORS.grey, dashed: true, width: 1, shown: false }))];
  const isTicked = (label) => toggles.some((toggle) => toggle.label === label && toggle.shown);
  const isShown = (trace) => (trace.of ? isTicked(trace.of) && isTicked(trace.kind) : trace.shown);
  let view = VIEWS["3D"];
  const redraw = (next = view) => {
    view = next;
    picture.replaceChildren(...drawPaths(traces.filter(isShown), view));
  };
  picture.onpointerdown = (event) => picture.setPointerCapture(event.pointerId);
  picture.onpointermove = (event) => {
    if (picture.hasPointerCapture(event.pointerId)) {
      const tilt = Math.min(Math.PI / 2, Math.max(0, view.tilt + 0.01 * event.movementY));
      redraw({ turn: view.turn + 0.01 * event.movementX, tilt });
    }
  };
  const toggle = (trace) => {
    const box = Object.assign(html("input", { type: "checkbox" }), { checked: trace.shown });
    box.onchange = () => {
      trace.shown = box.checked;
      redraw();
    };
    return html("label", {}, box, keyEntry(trace));
  };
  const button = ([name, next]) => Object.assign(html("button", {}, name), { onclick: () => redraw(next) });
  redraw();
  return html("div", {}, html("h3", {}, "Paths", html("span", { class: "views" }, Object.entries(VIEWS).map(button))),
    html("div", { class: "key" }, toggles.map(toggle)),
    picture, note("Each path runs from the ring to the dot, and casts a shadow on the floor. Drag to turn." +
      (scene.source === "sim" ? " x is east, and y is north." : "") +
      (scene.source === "fly" && runs[0].series.autopilot_x ? ` The autopilot's track is turned to match ours over its first ${ALIGNING_M} m.` : "")));
}
