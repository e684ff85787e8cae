// Camera frames, with their features marked.

function framePicture(frame, run) {
  const size = frame.width / 45;
  const tracked = ([cx, cy]) => svg("circle", { cx, cy, r: size / 5, fill: COLORS.orange });
  const persistent = ([u, v]) => svg("rect",
    { x: u - size / 2, y: v - size / 2, width: size, height: size, fill: "none", stroke: "#2bff88", "stroke-width": size / 6 });
  const image = frame.image?.startsWith("data:image/") && svg("image", { href: frame.image, width: frame.width, height: frame.height });
  const kept = frame.persistent ?? [];
  return html("figure", {},
    svg("svg", { viewBox: `0 0 ${frame.width} ${frame.height}` }, image, (frame.tracked ?? []).map(tracked), kept.map(persistent)),
    html("figcaption", { class: "note" }, `${run.mode}, ${Math.max(0, frame.t - run.start_s).toFixed(1)} s: ${kept.length} persistent`));
}

function framesFigure(runs) {
  const rows = runs.filter((run) => run.frames.length > 0).map((run) =>
    html("div", { class: "frames" }, run.frames.map((line) => framePicture(JSON.parse(line), run))));
  return rows.length > 0 && html("div", {}, html("h3", {}, "Camera frames"),
    note("Green boxes are persistent features, and orange dots are tracks."), rows);
}
