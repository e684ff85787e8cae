"""A simulated flight, and the messages that stock OpenVINS would publish about it.

A message is (type, fields), with nested dicts, so that rclpy and rosbags can each build their own.
"""

import numpy as np

FOCAL_PX, CENTRE_PX = 381.36, (320.0, 240.0)
DISTORTION = [-0.05, 0.01, 0.0005, -0.0003]


def rotation(roll=0.0, pitch=0.0, yaw=0.0):
    """From degrees."""
    (cr, cp, cy), (sr, sp, sy) = (f(np.radians([roll, pitch, yaw])) for f in (np.cos, np.sin))
    about_x = np.array([[1, 0, 0], [0, cr, -sr], [0, sr, cr]])
    about_y = np.array([[cp, 0, sp], [0, 1, 0], [-sp, 0, cp]])
    return np.array([[cy, -sy, 0], [sy, cy, 0], [0, 0, 1]]) @ about_y @ about_x


def quaternion(r):
    """x y z w, as a column of the matrix 4 q q'."""
    outer = np.empty((4, 4))
    outer[:3, :3] = r + r.T + (1 - np.trace(r)) * np.eye(3)
    outer[3, :3] = outer[:3, 3] = r[2, 1] - r[1, 2], r[0, 2] - r[2, 0], r[1, 0] - r[0, 1]
    outer[3, 3] = 1 + np.trace(r)
    column = outer[np.argmax(np.diag(outer))]
    return column / np.linalg.norm(column)


def named(values):
    return dict(zip("xyzw", map(float, values), strict=False))


def stamp(t):
    return dict(zip(("sec", "nanosec"), divmod(round(t * 1e6) * 1000, 10**9), strict=True))


def header(t, frame_id):
    return {"stamp": stamp(t), "frame_id": frame_id}


def pose(p, r):
    return {"position": named(p), "orientation": named(quaternion(r))}


def twist_stamped(t, frame_id, v, yaw_rate=0.0):
    twist = {"linear": named(v), "angular": named([0, 0, yaw_rate])}
    return "geometry_msgs/msg/TwistStamped", {"header": header(t, frame_id), "twist": twist}


def point_cloud2(t, points, frame_id="global"):
    """As PointCloud2Modifier lays out "xyz": three floats and four bytes of padding."""
    padded = np.zeros((len(points), 4), "<f4")
    padded[:, :3] = points
    fields = [{"name": n, "offset": 4 * i, "datatype": 7, "count": 1} for i, n in enumerate("xyz")]
    return "sensor_msgs/msg/PointCloud2", {
        "header": header(t, frame_id),
        "height": 1,
        "width": len(points),
        "fields": fields,
        "point_step": 16,
        "row_step": padded.nbytes,
        "data": padded.tobytes(),
    }


class Flight:
    """A vehicle at a steady velocity in the autopilot's map frame, 30 m above 40 landmarks.

    The estimator's world has another origin and heading, as OpenVINS's does.
    """

    has_poseimu = False

    def __init__(self, t=100.0, v=(1, 0, 0), tilt=(0, 0), yaw_rate=0.0, mounting=(0, 0, 0)):
        self.t, self.p, self.v = t, np.array([0.0, 0, 30]), np.array(v, float)
        self.tilt, self.yaw, self.yaw_rate = tilt, 25.0, yaw_rate
        self.body_imu = rotation(*mounting)
        self.body_camera = rotation(180, 0, -90)
        self.world_map, self.map_origin = rotation(yaw=-70), np.array([3.0, -2, 0.5])
        ground = np.random.default_rng(1).uniform([-12, -12, -1], [12, 12, 1], (40, 3))
        self.landmarks = (ground @ self.world_map.T + self.map_origin).astype("f4")

    def advance(self, dt):
        self.t, self.p, self.yaw = self.t + dt, self.p + self.v * dt, self.yaw + self.yaw_rate * dt

    def in_map(self, t):
        dt = t - self.t
        return self.p + self.v * dt, rotation(*self.tilt, self.yaw + self.yaw_rate * dt)

    def in_world(self, t):
        p, r = self.in_map(t)
        return self.world_map @ p + self.map_origin, self.world_map @ r

    def rays(self, t):
        """On the camera's z = 1 plane, with half a pixel of noise."""
        p, r = self.in_world(t)
        seen = (self.landmarks - p) @ r @ self.body_camera
        noise = np.random.default_rng(round(t * 1e3)).normal(0, 0.5 / FOCAL_PX, seen.shape)
        return seen / seen[:, 2:] + noise * [1, 1, 0]

    def frame(self, t, tracks=False):
        """What the library should be given, as a line of the frame stream."""
        p, r = self.in_world(t)
        features = [{"id": i, "p": point} for i, point in enumerate(self.landmarks.tolist())]
        frame = {"t": t, "p": p.tolist(), "q": quaternion(r).tolist(), "features": features}
        if not tracks:
            return frame | {"v": (r.T @ self.world_map @ self.v).tolist()}
        for feature, bearing in zip(features, self.rays(t) @ self.body_camera.T, strict=True):
            feature["bearing"] = bearing.tolist()
        return frame

    def autopilot_pose(self, t):
        fields = {"header": header(t, "map"), "pose": pose(*self.in_map(t))}
        return "geometry_msgs/msg/PoseStamped", fields

    def odomimu(self, t):
        p, r = self.in_world(t)
        world_imu = r @ self.body_imu
        return "nav_msgs/msg/Odometry", {
            "header": header(t, "global"),
            "child_frame_id": "imu",
            "pose": {"pose": pose(p, world_imu)},
            "twist": {"twist": {"linear": named(world_imu.T @ self.world_map @ self.v)}},
        }

    def poseimu(self, t):
        p, r = self.in_world(t)
        fields = {"header": header(t, "global"), "pose": {"pose": pose(p, r @ self.body_imu)}}
        return "geometry_msgs/msg/PoseWithCovarianceStamped", fields

    def points_slam(self, t):
        return point_cloud2(t, self.landmarks)

    def loop_topics(self, t):
        """The four topics for loop closure, in the order that OpenVINS publishes them."""
        p, r = self.in_world(t)
        x, y, _ = self.rays(t).T
        k1, k2, p1, p2 = DISTORTION
        r2 = x * x + y * y
        radial = 1 + k1 * r2 + k2 * r2 * r2
        us = FOCAL_PX * (x * radial + 2 * p1 * x * y + p2 * (r2 + 2 * x * x)) + CENTRE_PX[0]
        vs = FOCAL_PX * (y * radial + p1 * (r2 + 2 * y * y) + 2 * p2 * x * y) + CENTRE_PX[1]
        # Its points come out of a hash table, in no lasting order.
        order = np.random.default_rng(round(t * 1e3)).permutation(len(us))
        clone = {"header": header(t, "global"), "pose": {"pose": pose(p, r @ self.body_imu)}}
        camera = pose([0, 0, 0], self.body_imu.T @ self.body_camera)
        info = {
            "header": header(t, "cam0"),
            "distortion_model": "plumb_bob",
            "d": DISTORTION,
            "k": [FOCAL_PX, 0.0, CENTRE_PX[0], 0.0, FOCAL_PX, CENTRE_PX[1], 0.0, 0.0, 1.0],
        }
        feats = {
            "header": header(t, "global"),
            "points": [named(self.landmarks[i]) for i in order],
            "channels": [{"values": [0.0, 0.0, us[i], vs[i], 5000.0 + i]} for i in order],
        }
        extrinsic = {"header": header(t, "imu"), "pose": {"pose": camera}}
        return {
            "/ov_msckf/loop_pose": ("nav_msgs/msg/Odometry", clone),
            "/ov_msckf/loop_extrinsic": ("nav_msgs/msg/Odometry", extrinsic),
            "/ov_msckf/loop_intrinsics": ("sensor_msgs/msg/CameraInfo", info),
            "/ov_msckf/loop_feats": ("sensor_msgs/msg/PointCloud", feats),
        }
