// A run's states as bands, and its stops and losses of GPS as marks.

const TONES = { good: "#bfe5d8", calm: "#cfe6f5", idle: "#e4e7eb", care: "#f8dfa6", bad: "#f1b58f" };
const WORDS_BY_TONE = {
  good: ["filtering", "healthy", "good", "fused", "enough"],
  calm: ["not needed", "bypass"],
  care: ["waiting", "passing", "unseen_motion", "degraded", "none", "low"],
  bad: ["braking", "holding", "silent", "lost", "stuck", "stepped", "drifting"],
};
const LANES = {
  state: "Supervisor", health: "Estimator", parallax: "Parallax", autopilot_gps: "Autopilot's GPS",
  gps: "GPS as an aid", barometer: "Barometer", rangefinder: "Rangefinder",
};

// A state without the reason in brackets.
function wordOf(text) {
  return text.split(" (")[0];
}

function toneOf(text) {
  const word = wordOf(text);
  return Object.keys(WORDS_BY_TONE).find((tone) => WORDS_BY_TONE[tone].includes(word)) ?? "idle";
}

function markColor(text) {
  return text.startsWith("GPS") ? COLORS.black : COLORS.red;
}

// As [start, end, text].
function stretches(run, lane) {
  const entries = run.lanes[lane];
  const own = entries.map(([t, text], i) => [t, entries[i + 1]?.[0] ?? run.duration_s, text]).filter((stretch) => stretch[2]);
  return lane === "parallax" ? [...own, ...run.low_parallax.map(([start, end]) => [start, end, "low"])] : own;
}

// For the charts' backgrounds: the times at which the supervisor was not simply filtering.
function stateBands(run) {
  return stretches(run, "state").filter((stretch) => toneOf(stretch[2]) !== "good")
    .map(([start, end, text]) => [start, end, `${TONES[toneOf(text)]}70`]);
}

function timelines(runs) {
  const duration = Math.max(...runs.map((run) => run.duration_s)) || 1;
  const percent = (t) => `${(100 * t) / duration}%`;
  const row = (title, ...children) => html("div", { class: "lane" }, html("span", {}, title), html("div", { class: "track" }, ...children));
  const band = ([start, end, text]) => html("div", {
    class: "band", title: `${text}, ${start.toFixed(1)} to ${end.toFixed(1)} s`,
    style: `left: ${percent(start)}; width: ${percent(end - start)}; background: ${TONES[toneOf(text)]}`,
  }, (end - start) / duration > 0.008 * runs.length * Math.min(wordOf(text).length, 8) && wordOf(text));
  const mark = ([t, text]) => html("div", { class: "mark", title: text, style: `left: ${percent(t)}; color: ${markColor(text)}` });
  const event = ([t, text]) => html("li", { style: `color: ${markColor(text)}` }, `${t.toFixed(1)} s: ${text}`);
  const ticks = ticksInside([[0, duration]])[0].filter((_, i) => runs.length === 1 || i % 2 === 0);
  const lanes = Object.keys(LANES).filter((lane) => runs.some((run) => stretches(run, lane).length > 0));
  const column = (run) => html("div", {}, columnTitle(run, runs),
    lanes.map((lane) => row(LANES[lane], stretches(run, lane).map(band), run.marks.map(mark))),
    row("time, s", ticks.map((t) => html("span", { class: "tick", style: `left: ${percent(t)}` }, String(t)))),
    html("ul", { class: "events" }, run.marks.slice(0, 8).map(event), run.marks.length > 8 && html("li", {}, "and more")),
    note(run.more_states && "There were too many changes of state to show the last of them."));
  return lanes.length > 0 && html("div", {}, html("h3", {}, "Timeline"),
    lanes.includes("state") && note("The charts below are grey while the supervisor stands by, and orange after a stop."),
    html("div", { class: "columns", style: `--count: ${runs.length}` }, runs.map(column)));
}
