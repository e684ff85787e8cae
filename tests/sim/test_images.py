"""`tango sim --camera images`: the renderer and the tracker in the loop."""

import json

from flights import SHORT

# A quarter of the pixels and half of the frames, to be quick.
SMALL = SHORT + "camera: {kind: images, width: 320, height: 240, focal_length: 190, rate: 15}\n"


def test_guard_flies_on_images(fly):
    flight = fly(text=SMALL, report=True)
    assert flight["arrived"]
    assert flight["ate_rmse_m"] < 0.3
    assert flight["min_persistent"] > 10
    gaps = zip(flight.column("metric")[:30], flight.column("true_metric"), strict=False)
    assert max(abs(seen - true) for seen, true in gaps) < 0.5
    pictures = [json.loads(line) for line in flight.lines("frames.jsonl")]
    assert len(pictures) >= 3
    assert "data:image/jpeg" in (flight.folder / "report.html").read_text()


def test_photograph_with_a_blank_patch(fly, shared):
    text = SMALL + "terrain: {blank_x: 65, blank_radius: 80}\n"
    flight = fly(
        *("--mode", "nominal", "--texture", shared / "data/files/textures/DJI_0020.JPG"),
        text=text,
    )
    persistent = flight.column("persistent")
    assert persistent[0] > 10
    assert persistent[-1] == 0
