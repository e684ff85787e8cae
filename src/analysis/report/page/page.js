// Lays the page out: a section for each scenario, recording or mission.

const SOURCES = {
  sim: "simulated", replay: "replay of a recording: the commands were not flown", fly: "flight log",
  vio: "estimated from a recording",
};

const TABLE_TERMS = "ATE is the RMS error of the position after a rigid fit to the truth, and drift is ATE over the distance flown. " +
  "RPE is the error of the displacement over one second.";

const STATUSES = {
  inactive: "Command unchanged", corrected: "Command changed", relaxed: "Some parallax given up", limited: "A limit decided",
  too_few_features: "Too few features", no_parallax: "No parallax at all", stale_data: "No fresh estimate",
  parallax_not_needed: "Parallax not needed",
};

// A flight is named after its mission's file.
function titleOf(scene) {
  return (scene.source === "fly" && scene.name.match(/\/([^/]+\.\w+)$/)?.[1]) || scene.name || "unnamed";
}

function factsTable(scene, runs) {
  const share = (part, whole) => (whole > 0 ? `${((100 * part) / whole).toFixed(1)} %` : "-");
  const row = (label, cell) => [label, ...runs.map(cell)];
  if (scene.source === "vio") {
    return modeTable([row("", () => ""), row("First stamp, s", (run) => run.start_s.toFixed(2)),
      row("Duration, s", (run) => run.duration_s.toFixed(1)), row("Frames estimated", (run) => String(run.rows))]);
  }
  const statuses = Object.keys(runs[0].statuses).filter((name) => runs.some((run) => run.statuses[name] > 0));
  return modeTable([
    row("", (run) => run.mode),
    scene.source === "sim" ? row("Seed", (run) => String(run.seed)) : row("First stamp, s", (run) => run.start_s.toFixed(2)),
    row("Duration, s", (run) => run.duration_s.toFixed(1)),
    row("Low parallax, s", (run) => run.low_parallax_s.toFixed(1)),
    row("  intervals", (run) => String(run.low_parallax_count)),
    row("Largest correction, m/s", (run) => run.max_correction_mps?.toFixed(2) ?? "-"),
    ...statuses.map((name) => row(`${STATUSES[name] ?? "Status"} (${name})`, (run) => share(run.statuses[name], run.rows))),
  ]);
}

function eventLists(scene, runs) {
  const list = (title, entries, more) => entries.length > 0 &&
    html("details", entries.length > 12 ? {} : { open: "" }, html("summary", {}, title), note(entries.join("; ") + (more ? "; and more" : "")));
  return runs.flatMap((run) => [
    scene.source !== "sim" && list(`Low-parallax intervals, ${run.mode}`,
      run.low_parallax.map(([start, end]) => `${start.toFixed(1)} to ${end.toFixed(1)} s`), run.low_parallax_count > run.low_parallax.length),
    run.messages.length === 0 &&
      list(`States, ${run.mode}`, run.lanes.state.map(([t, word]) => `${t.toFixed(1)} s ${word}`), run.more_states),
  ]);
}

function messageList(run) {
  const row = ({ t, text, warning }) =>
    html("li", warning ? { class: "warning" } : {}, html("span", {}, `${t.toFixed(1)} s`), warning ? `warning: ${text}` : text);
  return run.messages.length > 0 && html("div", {}, html("h3", {}, "Messages"), html("ul", { class: "messages" }, run.messages.map(row)),
    note(run.more_messages > 0 && `${run.more_messages} more are in log.csv.`));
}

// So that no line ends between a number and its unit.
function withUnitsJoined(text) {
  return text.replace(/(\d) (?=(m|s|degrees)\b|%)/g, "$1\u00a0");
}

const VARIANTS = {
  nominal: "no filter", spacing: "frame spacing alone", hard: "the paper's law", soft: "the paper's law with slack",
  motion: "guard without frame spacing", guard: "spacing first, then motion", law: "your own law",
};

function verdicts(scene, runs) {
  const labels = ["What happened", "What the filter did", "What to change"];
  const column = (run) => html("div", {},
    scene.source !== "vio" &&
      html("div", { class: "column-title", style: `color: ${MODE_COLORS[run.mode]}` }, `${run.mode}: ${VARIANTS[run.mode]}`),
    (run.findings ?? []).filter(Boolean).map((text) => html("p", {}, `${text[0].toUpperCase()}${text.slice(1)}.`)),
    run.verdict.map((text, i) => text && html("p", {}, html("b", {}, `${labels[i]}. `), withUnitsJoined(text))));
  return html("div", { class: "columns verdicts", style: `--count: ${runs.length}` }, runs.map(column));
}

// The settings in which the runs differ come first.
function settingsList(runs) {
  const tables = runs.map((run) => new Map(run.settings.split(" ").filter(Boolean).map((pair) => pair.split(/=(.*)/, 2))));
  const keys = [...new Set(tables.flatMap((table) => [...table.keys()]))];
  const values = (key) => tables.map((table) => table.get(key) ?? "-");
  const differs = (key) => new Set(values(key)).size > 1;
  const entry = (key) => html("div", {}, html("span", {}, key),
    differs(key) ? html("b", {}, values(key).join(", ")) : html("span", {}, values(key)[0]));
  return keys.length > 0 && html("div", {}, html("h3", {}, "Settings"),
    keys.some(differs) && note(`Those that differ are in bold, for ${runs.map((run) => run.mode).join(", ")} in turn.`),
    html("div", { class: "settings" }, [...keys.filter(differs), ...keys.filter((key) => !differs(key))].map(entry)));
}

function runChooser(scene, index, choose) {
  const longest = scene.groups.reduce((best, group) => (group.runs.length > best.runs.length ? group : best));
  const total = Math.max(...scene.groups.map((group) => group.count));
  if (total === 1) {
    return null;
  }
  const name = (run, i) => (scene.source === "sim" ? `seed ${run.seed}` : `run ${i + 1}`);
  const select = html("select", { "aria-label": "Run to draw" }, longest.runs.map((run, i) => html("option", {}, name(run, i))));
  select.selectedIndex = index;
  select.onchange = () => choose(select.selectedIndex);
  const rest = total > longest.runs.length &&
    ` The page holds ${longest.runs.length} of ${total}; "tango report FOLDER" draws any other.`;
  return html("p", { class: "note" }, "The figures show ", select, rest);
}

function showScene(section, scene, index) {
  const runs = scene.groups.map((group) => group.runs[index]).filter(Boolean);
  const charts = new ChartSet(Math.max(...runs.map((run) => run.duration_s)));
  const choose = (next) => {
    charts.destroy();
    showScene(section, scene, next);
  };
  const facts = [factsTable(scene, runs), ...eventLists(scene, runs)];
  const about = [SOURCES[scene.source], scene.setup].filter(Boolean).join(": ");
  section.replaceChildren();
  fill(section, {}, [
    html("h2", {}, titleOf(scene), html("small", {}, about)),
    verdicts(scene, runs),
    timelines(runs),
    html("div", { class: "overview" },
      html("div", {}, scene.table ? [modeTable(scene.table), note(`${scene.note} ${TABLE_TERMS}`)] : facts, runChooser(scene, index, choose)),
      pathsFigure(scene, runs)),
    runs.map(messageList),
    html("div", { class: "overview" },
      overlay("Error of the estimated position, m", "estimate_error", runs, charts) ??
        overlay("Parallax metric", "metric", runs, charts),
      overlay("Distance from the path, m", "path_error", runs, charts)),
    FIGURES.map((figure) => figureRow(figure, scene, runs, charts)),
    framesFigure(runs),
    scene.table && html("div", {}, html("h3", {}, "The runs drawn above"), facts),
    settingsList(runs),
  ]);
  charts.draw();
}

function showReport({ version, scenes }) {
  document.title = `${scenes.slice(0, 5).map(titleOf).join(", ")} · TANGO-VIO`;
  document.querySelector("footer").append(
    `Made by tango ${version}; charts by dygraphs (MIT licence). Drag across a chart to zoom, and double-click to go back. ` +
    "The charts of a long log keep the highest and lowest value of each stretch. The tables use every row.");
  scenes.forEach((scene, i) => {
    if (scene.source === "fly") {
      scene.groups.flatMap((group) => group.runs).forEach(alignAutopilot);
    }
    const section = html("section", { id: `scene-${i + 1}` });
    document.querySelector("main").append(section);
    if (scenes.length > 1) {
      document.querySelector("nav").append(html("a", { href: `#${section.id}` }, titleOf(scene)));
    }
    // One scene at a time, so that the first can be read while the others are drawn.
    setTimeout(() => showScene(section, scene, 0));
  });
}

showReport(JSON.parse(document.getElementById("data").textContent));
