"""Lenses in models that the estimator lacks, against their published formulas."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import yaml

CASES = Path(__file__).parent / "cases"
WIDTH, HEIGHT = 752, 480
CENTRE = [367, 248]
IDENTITY = np.eye(4).tolist()


@pytest.mark.parametrize(
    ("name", "speed_mps"), [("double-sphere", 1.893), ("eucm", 1.993), ("omni", 1.922)]
)
def test_the_speed_is_that_of_the_equidistant_twin(tango, name, speed_mps):
    for suffix in ("", "-clean"):
        done = tango("tune", "--json", "--camera", CASES / f"lens-models/{name}{suffix}.yaml")
        assert json.loads(done.stdout)["min_speed_mps"] == pytest.approx(speed_mps, abs=1e-3)
        assert not done.stderr if suffix else "fits it within 0.00" in done.stderr


def distorted(m, k):
    k1, k2, p1, p2, k3, k4, k5, k6 = np.pad(k, (0, 8 - len(k)))
    (x, y), s = m, (m**2).sum(0)
    radial = np.polyval([k3, k2, k1, 1], s) / np.polyval([k6, k5, k4, 1], s)
    return m * radial + [
        2 * p1 * x * y + p2 * (s + 2 * x * x),
        2 * p2 * x * y + p1 * (s + 2 * y * y),
    ]


def fisheye(ray, k):
    r = np.hypot(*ray[:2])
    angle = np.arctan2(r, ray[2])
    return ray[:2] / r * angle * np.polyval([*k[::-1], 1], angle**2)


def double_sphere(ray):
    shifted = ray + np.array([[0], [0], [-0.24]])
    return ray[:2] / (0.57 * np.linalg.norm(shifted, axis=0) + 0.43 * shifted[2])


def eucm(ray, beta=1.1):
    return ray[:2] / (0.6 * np.sqrt(beta * (ray[:2] ** 2).sum(0) + ray[2] ** 2) + 0.4 * ray[2])


def fov(ray):
    r = np.hypot(*ray[:2])
    return ray[:2] / r * np.arctan(2 * r / ray[2] * np.tan(0.45)) / 0.9


MEI = [0.14, 0.9, -1e-3, 5e-4]
RATIONAL = [0.78, 0.068, 2e-4, -1e-4, 0.001, 1.11, 0.24, 0.004]


def omni(ray):
    return distorted(ray[:2] / (ray[2] + 3.6), MEI)


def rational(ray):
    return distorted(ray[:2] / ray[2], RATIONAL)


def kalibr(model, own, focal, distortion="none", coeffs=()):
    camera = {"camera_model": model, "intrinsics": [*own, focal, focal, *CENTRE]}
    camera |= {"distortion_model": distortion, "distortion_coeffs": list(coeffs)}
    return {"cam0": camera | {"resolution": [WIDTH, HEIGHT], "T_cam_imu": IDENTITY}}


def basalt(model, focal, **own):
    lens = {"fx": focal, "fy": focal, "cx": CENTRE[0], "cy": CENTRE[1]} | own
    pose = dict.fromkeys(["px", "py", "pz", "qx", "qy", "qz"], 0) | {"qw": 1}
    cameras = [{"camera_type": model, "intrinsics": lens}]
    return {"value0": {"intrinsics": cameras, "resolution": [[WIDTH, HEIGHT]], "T_imu_cam": [pose]}}


SIZE = {"image_width": WIDTH, "image_height": HEIGHT}
VINS = SIZE | {
    "model_type": "MEI",
    "mirror_parameters": {"xi": 3.6},
    "distortion_parameters": dict(zip(["k1", "k2", "p1", "p2"], MEI, strict=True)),
    "projection_parameters": {"gamma1": 2100, "gamma2": 2100, "u0": CENTRE[0], "v0": CENTRE[1]},
    "body_T_cam0": IDENTITY,
}


def opencv(focal, coeffs, **more):
    matrix = [focal, 0, CENTRE[0], 0, focal, CENTRE[1], 0, 0, 1]
    return SIZE | {"camera_matrix": {"data": matrix}, "distortion_coefficients": coeffs} | more


@pytest.mark.parametrize(
    ("file", "focal", "project", "most_px"),
    [
        (kalibr("ds", [-0.24, 0.57], 350), 350, double_sphere, 0.01),
        (basalt("ds", 350, xi=-0.24, alpha=0.57), 350, double_sphere, 0.01),
        (kalibr("eucm", [0.6, 1.1], 190), 190, eucm, 0.05),  # it sees past 90 degrees
        (basalt("eucm", 460, alpha=0.6, beta=1.1), 460, eucm, 0.01),
        (basalt("ucm", 460, alpha=0.6), 460, lambda ray: eucm(ray, 1), 0.01),
        (kalibr("omni", [3.6], 2100, "radtan", MEI), 2100, omni, 0.3),
        (VINS, 2100, omni, 0.3),
        (kalibr("pinhole", [], 400, "fov", [0.9]), 400, fov, 0.05),
        (kalibr("pinhole", [], 380, "radtan", RATIONAL), 380, rational, 1.5),
    ],
)
def test_vio_uses_a_fit_that_is_as_good_as_it_says(tango, tmp_path, file, focal, project, most_px):
    (tmp_path / "in.yaml").write_text(json.dumps(file))
    folder = tmp_path / "recording"
    folder.mkdir()
    still = [f"{i / 100} 0 0 0 0 0 9.81\n" for i in range(50)]
    (folder / "imu.csv").write_text("".join(still))
    (folder / "poses.txt").write_text("".join(f"{i / 10} 0 0 0 0 0 0 1\n" for i in range(5)))
    rows = [
        f"{i / 10} {k} {20 + 20 * k} {20 + 37 * k % 400}\n" for i in (1, 2, 3) for k in range(30)
    ]
    (folder / "tracks.csv").write_text("".join(rows))
    flags = "--camera", tmp_path / "in.yaml", "--init", "truth", "--out", tmp_path / "out"
    said_px = float(re.search(r"within ([\d.]+) px", tango("vio", folder, *flags).stderr)[1])
    fit = yaml.safe_load((tmp_path / "out/camchain.yaml").read_text())["cam0"]

    rays = np.random.default_rng(1).normal(size=(3, 20000))
    rays /= np.linalg.norm(rays, axis=0)
    rays = rays[:, rays[2] > (0.3 if project is rational else 0.04)]
    stated = focal * project(rays).T + CENTRE
    inside = ((stated >= 0) & (stated <= [WIDTH, HEIGHT])).all(1)
    k, (fu, fv, cu, cv) = fit["distortion_coeffs"], fit["intrinsics"]
    is_radtan = fit["distortion_model"] == "radtan"
    plane = distorted(rays[:2] / rays[2], k) if is_radtan else fisheye(rays, k)
    errors_px = np.linalg.norm(plane.T * [fu, fv] + [cu, cv] - stated, axis=1)[inside]
    assert inside.sum() > 1000 and said_px <= most_px
    assert errors_px.max() <= 1.5 * said_px + 0.002


@pytest.mark.parametrize(
    ("file", "twin", "message"),
    [
        (opencv(2100, MEI, xi=3.6), VINS, "the omni lens is replaced"),
        (
            opencv(380, RATIONAL, distortion_model="rational_polynomial"),
            kalibr("pinhole", [], 380, "radtan", RATIONAL),
            "k3 or later",
        ),
        (opencv(400, [0] * 5, binning_x=2, binning_y=2), kalibr("pinhole", [], 400), ""),
    ],
)
def test_opencvs_files(tango, tmp_path, file, twin, message):
    def tuned(content):
        (tmp_path / "c.yaml").write_text(json.dumps(content))
        done = tango("tune", "--json", "--camera", tmp_path / "c.yaml", "--camera-pitch", 90)
        return json.loads(done.stdout)["min_speed_mps"], done.stderr

    (speed_mps, said), (expected_mps, _) = tuned(file), tuned(twin)
    assert speed_mps == pytest.approx(expected_mps, rel=2e-3) and message in said


@pytest.mark.parametrize("size", [[376, 240], [1504, 960]])
def test_a_resolution_that_was_changed_without_the_intrinsics(tango, tmp_path, size):
    file = kalibr("pinhole", [], 400)
    file["cam0"]["resolution"] = size
    for content in (file, opencv(400, [0] * 5) | dict(zip(SIZE, size, strict=True))):
        (tmp_path / "c.yaml").write_text(json.dumps(content))
        assert (
            "another image size, near 734 x 496"
            in tango("tune", "--camera", tmp_path / "c.yaml").stderr
        )
