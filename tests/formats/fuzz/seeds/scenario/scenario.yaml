version: 1
navigate: estimate
mission:
  waypoints: [[0, 0, 30], [30, 0, 30]]
  speed: 3
  heading: fixed
camera: {rate: 20, pitch: 45, width: 320, tracks: 50}
imu: {rate: 200}
terrain: {hills: 2}
wind: {speed: 3}
estimator: {delay: 0.1}
filter: {window: 8}
