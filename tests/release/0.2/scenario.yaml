version: 1
name: stored
rig: rough
mission:
  waypoints:
    - [0, 0, 12]
    - {at: [7, 2, 13], speed: 3, hold: 0.5, yaw_rate: 20}
camera: {rate: 10, tracks: 30, pitch: 80, track_life: 5}
imu: {rate: 100}
terrain: {hills: 2}
wind: {speed: 7, from: 120, gust: 3}
estimator: {calibrate: true}
filter: {mode: nominal}
