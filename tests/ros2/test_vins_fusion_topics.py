"""config/vins_fusion.yaml, on messages in the layout that stock VINS-Fusion publishes."""

import numpy as np
from lockstep import CONFIG, Lockstep
from ros_flight import Flight, header, named, pose

VELOCITY = np.array([0.5, 0.3, 0.0])  # too slow for parallax from 30 m


class VinsFusion(Lockstep):
    def estimator_messages(self):
        flight = self.flight
        odometry = {
            "header": header(flight.t, "world"),
            "child_frame_id": "world",
            "pose": {"pose": pose(*flight.in_world(flight.t))},
            "twist": {"twist": {"linear": named(flight.world_map @ flight.v)}},
        }
        cloud = {"header": odometry["header"], "points": [named(p) for p in flight.landmarks]}
        return [
            ("/vins_estimator/odometry", ("nav_msgs/msg/Odometry", odometry)),
            ("/vins_estimator/point_cloud", ("sensor_msgs/msg/PointCloud", cloud)),
        ]


def test_a_slow_flight_is_sped_up_along_its_path(program, connect):
    flight = Flight(v=VELOCITY, tilt=(15, -20))
    peer = connect(VinsFusion(program, flight, CONFIG / "vins_fusion.yaml"))
    sent = peer.fly(2, VELOCITY, follow=True)[-1].v
    peer.status_of("filtering")
    assert np.linalg.norm(sent) > np.linalg.norm(VELOCITY) + 0.05
    assert sent @ VELOCITY > 0.99 * np.linalg.norm(sent) * np.linalg.norm(VELOCITY)
