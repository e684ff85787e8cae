// The figures over time, in the order in which the page shows them.

const AXES = [["x", "x", COLORS.red], ["y", "y", COLORS.green], ["z", "up", COLORS.blue]];

function aidFigure(aid, name) {
  return {
    title: `${name} innovation, m`,
    text: "The reading minus what the estimator expected. A healthy sensor stays within about three standard deviations.",
    lines: [
      { key: `${aid}_innovation`, label: "innovation", color: COLORS.blue },
      { key: `${aid}_sigma`, label: "three standard deviations", color: COLORS.grey, dashed: true, times: 3 },
      { key: `${aid}_sigma`, label: "the same, below", color: COLORS.grey, dashed: true, times: -3, unlisted: true },
    ],
  };
}

// A figure appears if a run has one of its lines. Its columns share a scale, unless it has
// `ownScale`, which also leaves the highest and lowest hundredth of each line off the chart.
// One with `needsValue` is left out if all its lines are zero.
// A line with `times` is a bound: that multiple of its column. Only its median affects the scale.
const FIGURES = [
  {
    title: "Height, m",
    lines: [
      { key: "autopilot_z", label: "autopilot's estimate", color: COLORS.orange },
      { key: "z", label: "our estimate", color: COLORS.blue },
      { key: "true_z", label: "true", color: COLORS.black, dashed: true },
    ],
  },
  {
    title: "Mismatch with the autopilot, as a share of its limit",
    text: "The worst of the comparisons between our estimate and the autopilot's own sensors. At 1 the supervisor stops the vehicle.",
    limit: 1,
    lines: [{ key: "mismatch", label: "mismatch", color: COLORS.blue }],
  },
  {
    title: "Mismatch with the autopilot, m",
    text: "How far the motion that we estimate differs from the motion that the autopilot measures.",
    lines: [
      { key: "mismatch_level", label: "level", color: COLORS.blue },
      { key: "mismatch_height", label: "height", color: COLORS.green },
    ],
  },
  aidFigure("gps", "GPS"),
  aidFigure("barometer", "Barometer"),
  aidFigure("rangefinder", "Rangefinder"),
  {
    title: "Uncertainty of the position, m",
    text: "The estimator's own standard deviation, in the frame in which it started.",
    lines: [{ key: "position_sigma", label: "uncertainty", color: COLORS.blue }],
  },
  {
    title: "Speed, m/s",
    text: "Nominal is what the planner or pilot asked for, and corrected is what the filter made of it.",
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
    text: "The parallax metric minus its threshold. Below zero there is less parallax than was asked for, " +
      "which is normal for moments, and for as long as the estimator needs none.",
    shaded: true,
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
    needsValue: true,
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
    text: "The landmarks that the estimator keeps in its state. It drifts quickly once they are gone.",
    shaded: true,
    lines: [
      { key: "features", label: "in the metric", color: COLORS.sky },
      { key: "persistent", label: "persistent", color: COLORS.black },
    ],
  },
  {
    title: "Share of the tracks that the estimator rejected",
    lines: [{ key: "rejected", label: "rejected, smoothed over 0.5 s", color: COLORS.red }],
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
