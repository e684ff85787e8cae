"""A bag of any length for bench/streaming.py: level flight at 10 m over a repeating texture."""

import importlib
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests/formats/bags"))

WIDTH, HEIGHT, FOCAL_PX, HEIGHT_M = 320, 240, 200, 10
CAMERA_HZ, IMU_HZ, STEP_PX = 20, 200, 2
SPEED_MPS = STEP_PX * CAMERA_HZ * HEIGHT_M / FOCAL_PX
CAMCHAIN = f"""cam0:
  intrinsics: [{FOCAL_PX}, {FOCAL_PX}, {WIDTH / 2}, {HEIGHT / 2}]
  resolution: [{WIDTH}, {HEIGHT}]
  T_cam_imu: [[0, -1, 0, 0], [-1, 0, 0, 0], [0, 0, -1, 0], [0, 0, 0, 1]]
"""


def records(frames: int) -> Iterator[tuple[float, str, tuple[str, dict[str, object]]]]:
    blocks = np.random.default_rng(1).integers(0, 256, (HEIGHT // 8, WIDTH // 8), np.uint8)
    texture = np.kron(blocks, np.ones((8, 8), np.uint8))
    shape = {"width": WIDTH, "height": HEIGHT, "step": WIDTH, "encoding": "mono8"}
    for sample in range(frames * IMU_HZ // CAMERA_HZ):
        t = 1 + sample / IMU_HZ
        stamp = {"sec": 1 + sample // IMU_HZ, "nanosec": sample % IMU_HZ * 10**9 // IMU_HZ}
        header: dict[str, object] = {"header": {"stamp": stamp}}
        yield t, "/imu", ("sensor_msgs/msg/Imu", header | {"linear_acceleration": {"z": 9.81}})
        frame, phase = divmod(sample, IMU_HZ // CAMERA_HZ)
        if phase == 0:
            image = shape | {"data": np.roll(texture, STEP_PX * frame, axis=0).tobytes()}
            pose = {"position": {"x": SPEED_MPS * t, "z": HEIGHT_M}, "orientation": {"w": 1}}
            yield t, "/image", ("sensor_msgs/msg/Image", header | image)
            yield t, "/truth", ("geometry_msgs/msg/PoseStamped", header | {"pose": pose})


def write_sensor_bag(folder: Path, storage: str, frames: int) -> Path:
    write_bag = importlib.import_module("writing").write_bag
    bag = Path(write_bag(folder / "bag", records(frames), storage=storage.upper()))
    ((bag if bag.is_dir() else folder) / "camchain.yaml").write_text(CAMCHAIN)
    return bag
