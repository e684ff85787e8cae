"""Other people's files load as they are."""

import pytest

RIGS = ["euroc_mav", "kaist_vio", "rs_t265", "tum_vi", "uzhfpv_outdoor_45"]


def test_every_row_of_every_trajectory_is_read(tango, shared):
    files = shared / "data/files"
    paths = [*files.glob("flights/*"), *files.glob("trajectories/*")]
    paths += shared.glob("data/sequences/*/mav0/state_groundtruth_estimate0/data.csv")
    paths.remove(files / "trajectories/KITTI_00_gt_times.txt")
    assert len(paths) == 12
    for path in paths:
        lines = path.read_text().splitlines()
        rows = [line.replace(",", " ").split() for line in lines if not line.startswith("#")]
        expected = len(rows) if "KITTI" in path.name else len({row[0] for row in rows})
        assert tango.json("eval", path, path)["pairs"] == expected, path


def test_kitti_takes_its_times(tango, shared):
    folder = shared / "data/files/trajectories"
    files = folder / "KITTI_00_gt.txt", folder / "KITTI_00_ORB.txt"
    assert "10 Hz" in tango("eval", *files).stderr
    assert not tango("eval", *files, "--times", folder / "KITTI_00_gt_times.txt").stderr


@pytest.mark.parametrize("rig", RIGS)
def test_calibrations(tango, shared, root, tmp_path, rig):
    camera = shared / "data/files/calibration" / rig / "kalibr_imucam_chain.yaml"
    summary = tango.json("replay", root / "examples/pause", "--camera", camera, "--out", tmp_path)
    assert summary["frames"] >= 120


@pytest.mark.parametrize("rig", RIGS)
def test_imu_noise_files(tango, shared, tmp_path, rig):
    source = shared / "data/sequences/euroc_mh01"
    for name in ("camchain.yaml", "poses.txt", "imu.csv"):
        (tmp_path / name).symlink_to(source / name)
    with (source / "tracks.csv").open() as tracks:
        (tmp_path / "tracks.csv").write_text("".join(tracks.readlines(50000)))
    noise = shared / "data/files/calibration" / rig / "kalibr_imu_chain.yaml"
    tango("vio", tmp_path, "--imu", noise, "--init", "truth", "--out", tmp_path / "out")
    assert len((tmp_path / "out/estimate.txt").read_text().splitlines()) > 5


def test_eurocs_own_calibration_equals_the_kalibr_one(tango, shared, tmp_path):
    folder = shared / "data/sequences/euroc_mh01"
    run = "replay", folder, "--out", tmp_path, "--mode", "soft"
    kalibr, euroc = tango.json(*run), tango.json(*run, "--camera", folder / "mav0/cam0/sensor.yaml")
    assert euroc["max_correction_mps"] == pytest.approx(kalibr["max_correction_mps"])
