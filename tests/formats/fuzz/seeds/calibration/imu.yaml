imu0:
  accelerometer_noise_density: &a 2e-3
  accelerometer_random_walk: *a
  gyroscope_noise_density: 1e-4
  gyroscope_random_walk: 1e-5
