rate_hz: 100
accelerometer_noise_density: 2.000000000e-03
accelerometer_random_walk: 3.000000000e-03
gyroscope_noise_density: 1.696800000e-04
gyroscope_random_walk: 1.939300000e-05
