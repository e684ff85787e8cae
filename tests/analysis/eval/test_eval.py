"""`tango eval` beside evo, beside published figures, and on what is ambiguous."""

import numpy as np
import pytest
from evo.core import metrics, sync
from evo.tools import file_interface
from scipy.spatial.transform import Rotation


def flight(times, seed=0, noise=0.0, scale=1.0):
    """A climbing spiral as TUM rows. A seed above 0 puts it in another frame."""
    rng = np.random.default_rng(seed)
    p = np.c_[5 * np.cos(times / 2), 3 * np.sin(times / 2), times / 10]
    r = Rotation.from_rotvec(np.c_[0.2 * np.sin(times), 0.1 * np.cos(times), times / 2])
    p = scale * (p + np.cumsum(rng.normal(0, noise, p.shape), axis=0))
    r = r * Rotation.from_rotvec(rng.normal(0, noise, p.shape))
    if seed:
        turn = Rotation.from_rotvec(rng.uniform(-2, 2, 3))
        p, r = turn.apply(p) + rng.normal(0, 50, 3), turn * r
    return np.c_[times, p, r.as_quat()]


def line(times, speed):
    return np.c_[times, speed * times, np.zeros((len(times), 5)), np.ones(len(times))]


@pytest.fixture
def save(tmp_path):
    def write(*tables):
        paths = [tmp_path / f"{i}.txt" for i in range(len(tables))]
        for path, rows in zip(paths, tables, strict=True):
            np.savetxt(path, rows)
        return paths

    return write


@pytest.mark.parametrize("align", ["se3", "sim3", "none"])
@pytest.mark.parametrize(("seed", "rates"), [(1, (100, 20)), (2, (20, 100)), (3, (20, 20))])
def test_agrees_with_evo(tango, save, align, seed, rates):
    paths = save(
        flight(np.arange(0, 20, 1 / rates[0])),
        flight(np.arange(2.003, 25, 1 / rates[1]), seed, noise=0.01, scale=0.7),
    )
    pair = sync.associate_trajectories(*map(file_interface.read_tum_trajectory_file, paths))
    if align != "none":
        pair[1].align(pair[0], correct_scale=align == "sim3")

    def rmse(metric):
        metric.process_data(pair)
        return pytest.approx(metric.get_statistic(metrics.StatisticsType.rmse), rel=1e-9)

    part = metrics.PoseRelation.translation_part
    ours = tango.json("eval", *paths, "--align", align)
    assert ours["pairs"] == pair[0].num_poses
    assert ours["ate_rmse_m"] == rmse(metrics.APE(part))
    assert ours["rpe_rmse_m"] == rmse(metrics.RPE(part, 20, metrics.Unit.frames, all_pairs=True))
    assert ours["distance_m"] == pytest.approx(pair[0].path_length)
    assert ours["drift_percent"] == pytest.approx(100 * ours["ate_rmse_m"] / ours["distance_m"])
    ours = tango.json("eval", *paths, "--align", align, "--rpe-distance", 2)
    assert ours["rpe_rmse_m"] == rmse(metrics.RPE(part, 2, metrics.Unit.meters))


@pytest.fixture
def real(shared):
    return shared / "data/files/trajectories"


@pytest.mark.parametrize(
    ("reference", "estimate", "align", "pairs", "ate"),
    [
        ("fr2_desk_groundtruth.txt", "fr2_desk_ORB.txt", "se3", 2174, 0.008119),
        ("fr2_desk_groundtruth.txt", "fr2_desk_ORB_kf_mono.txt", "sim3", 118, 0.007729),
        ("KITTI_00_gt.txt", "KITTI_00_ORB.txt", "se3", 4541, 1.303450),
        ("KITTI_00_gt.txt", "KITTI_00_SPTAM.txt", "se3", 4541, 3.738488),
    ],
)
def test_published_ate(tango, real, reference, estimate, align, pairs, ate):
    ours = tango.json("eval", real / reference, real / estimate, "--align", align)
    assert (ours["pairs"], round(ours["ate_rmse_m"], 6)) == (pairs, ate)


def test_v102_differs_from_evo_only_by_its_repeated_times(tango, real, save):
    reference = real / "V102_groundtruth.csv"
    assert (
        "skipped 4 rows with a repeated time" in tango("eval", reference, real / "V102.txt").stderr
    )
    rows = np.loadtxt(real / "V102.txt")
    rows[1:, 0] += 1e-6 * (np.diff(rows[:, 0]) == 0)
    ours = tango.json("eval", reference, *save(rows))
    assert (ours["pairs"], round(ours["ate_rmse_m"], 6)) == (798, 0.091727)


@pytest.mark.parametrize(("name", "rpe"), [("ORB", 0.226261), ("SPTAM", 0.276071)])
def test_published_rpe_which_leaves_out_the_first_stretch(tango, real, save, name, rpe):
    tables = [np.loadtxt(real / f"KITTI_00_{part}.txt") for part in ("gt", name)]
    along = np.cumsum(np.linalg.norm(np.diff(tables[1][:, 3::4], axis=0), axis=1))
    start = 1 + np.argmax(along >= 10)
    ours = tango.json("eval", *save(*(rows[start:] for rows in tables)), "--rpe-distance", 10)
    assert round(ours["rpe_rmse_m"], 6) == rpe


def test_straight_and_still_paths(tango, save):
    t = np.arange(0, 10.01, 0.1)
    paths = save(line(t, 1), line(t, 1.1), line(t, 0))
    ours = tango.json("eval", paths[0], paths[1])
    assert ours["ate_rmse_m"] == pytest.approx(0.1 * t.std())
    assert ours["rpe_rmse_m"] == pytest.approx(0.1)
    assert tango.json("eval", paths[0], paths[2], "--align", "sim3")["ate_rmse_m"] == pytest.approx(
        t.std()
    )
    assert tango.json("eval", paths[2], paths[0])["drift_percent"] is None


def test_a_mirror_image_is_not_aligned_away(tango, save):
    rows = flight(np.arange(0, 20, 0.1))
    assert tango.json("eval", *save(rows, rows * [1, 1, 1, -1, 1, 1, 1, 1]))["ate_rmse_m"] > 0.5


def test_each_ambiguity_names_the_flag_that_settles_it(tango, save):
    t = np.arange(0, 5, 0.1)
    rows = flight(t)
    kitti = np.concatenate([Rotation.from_quat(rows[:, 4:]).as_matrix(), rows[:, 1:4, None]], 2)
    reference, late, between, wide, micro, untimed, times = save(
        rows,
        np.c_[t + 100, rows[:, 1:]],
        np.c_[t + 0.03, rows[:, 1:]],
        np.c_[rows[:, 1:], t, t],
        np.c_[t * 1e6, rows[:, 1:]],
        kitti.reshape(-1, 12),
        t,
    )
    for estimate, cause, flag, value in [
        (late, "clocks do not overlap", "--time-offset", -100),
        (between, "nearest are 0.03 s apart", "--max-time-diff", 0.04),
        (wide, "no known layout has 9 columns", "--estimate-columns", "x y z qx qy qz qw t"),
        (micro, "neither seconds nor nanoseconds", "--time-unit", "us"),
        (untimed, "has no times", "--times", times),
    ]:
        message = tango("eval", reference, estimate, status=1).stderr
        assert cause in message and flag in message
        ours = tango.json("eval", reference, estimate, flag, value)
        assert ours["pairs"] == len(t) and ours["ate_rmse_m"] < 1e-9


def test_kitti_files_of_two_lengths_are_refused(tango, save):
    rows = np.tile(np.eye(4)[:3].ravel(), (5, 1))
    assert "has 5 poses" in tango("eval", *save(rows, rows[:4]), status=1).stderr
