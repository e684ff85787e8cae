# The estimator node, and what joins the filter to it. The filter reads this after its own file.
# docs/ros2.md explains every parameter.
/**/tango_estimator:
  ros__parameters:
    estimator: builtin     # or openvins, with the module
    image_topic: /camera/image_raw   # a topic that ends in /compressed is a CompressedImage
    imu_topic: /imu/data
    # Kalibr's camchain and IMU file. Or else camera_info_topic, with the camera's mounting on the
    # IMU in camera_roll_deg, camera_pitch_deg and camera_yaw_deg.
    calibration: ""
    imu_calibration: ""
    calibrate: true        # refine the time shift, mounting and lens in flight

    # The filter below must have the same values.
    window: 11
    feature_capacity: 50
    gate_condition: 50000.0
    gate_range: 200.0
    gate_baseline: 300.0

/**/tango_vio:
  ros__parameters:
    odometry_topic: tango_estimator/odomimu
    landmarks_topic: tango_estimator/points_slam
    window: 11
    feature_capacity: 50
    gate_condition: 50000.0
    gate_range: 200.0
    gate_baseline: 300.0
