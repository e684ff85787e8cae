# starved.yaml with an IMU ten times noisier: without the filter the estimator diverges.
version: 1
mission:
  waypoints: [[0, 0, 120], [300, 0, 120]]
  speed: 3
  hold: 8
camera:
  kind: images
imu:
  accel_noise: 2e-2
  accel_walk: 3e-2
  gyro_noise: 1.6968e-3
  gyro_walk: 1.9393e-4
