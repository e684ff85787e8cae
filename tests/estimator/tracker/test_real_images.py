"""`tango vio` on EuRoC's images with the faults of real cameras."""

import shutil

import numpy as np
import pytest
from PIL import Image

GOOD_M = 0.015
STARTS_WITHIN = 40  # frames


def scaled(gain_of):
    return lambda images, i: images[i] * gain_of(i)


def replaced(hit, level):
    return lambda images, i: np.full_like(images[i], level) if hit(i) else images[i]


def covered_below(images, i):
    return np.vstack([images[i][:320], images[0][320:]])


# The image to show at each index, and the faults that must be counted.
CASES = {
    "flicker": (scaled(lambda i: 1.2 if i % 2 else 0.8), {"flicker": 138}),
    "white frames": (replaced(lambda i: i % 8 == 7, 255), {"blank_images": 17}),
    "black runs": (replaced(lambda i: i % 25 > 21, 0), {"blank_images": 15}),
    "repeats": (lambda images, i: images[i - i % 2], {"repeated_images": 69}),
    "dark step": (scaled(lambda i: 0.15 if i > 70 else 1), {}),
    "bright step": (scaled(lambda i: 2.5 if i > 70 else 1), {}),
    "still object": (covered_below, None),
}


@pytest.fixture(scope="module")
def euroc(shared, build):
    if "TANGO_HAS_IMAGES:INTERNAL=ON" not in (build / "CMakeCache.txt").read_text():
        pytest.skip("tango was built without images")
    folder = shared / "data/sequences/euroc_mh01"
    files = sorted((folder / "mav0/cam0/data").iterdir())
    return folder, {file.name: np.asarray(Image.open(file)) for file in files}


@pytest.mark.parametrize("case", CASES)
def test_the_estimate_stays_good(tango, euroc, tmp_path, case):
    source, by_name = euroc
    show, faults = CASES[case]
    folder = tmp_path / "mav0"
    (folder / "cam0/data").mkdir(parents=True)
    (folder / "imu0").symlink_to(source / "mav0/imu0")
    for name in ["data.csv", "sensor.yaml"]:
        shutil.copyfile(source / "mav0/cam0" / name, folder / "cam0" / name)
    images = list(by_name.values())
    for i, name in enumerate(by_name):
        image = Image.fromarray(show(images, i).clip(0, 255).astype(np.uint8))
        image.save(folder / "cam0/data" / name, compress_level=0)

    summary = tango.json("vio", folder, "--out", tmp_path / "out")
    score = tango.json("eval", source / "poses.txt", tmp_path / "out/estimate.txt")
    shutil.rmtree(folder)
    assert score["ate_rmse_m"] < GOOD_M
    assert faults is None or summary["sensor_faults"] == faults
    left_out = sum(n for kind, n in summary["sensor_faults"].items() if kind.endswith("_images"))
    assert summary["estimated_frames"] >= len(images) - left_out - STARTS_WITHIN
