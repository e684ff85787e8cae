# Between a planner and ArduPilot's own DDS interface. docs/ros2.md explains every parameter.
/**:
  ros__parameters:
    # Point the planner here instead of at /ap/cmd_vel. Its frame_id gives the axes; base_link is
    # forward-left-up.
    nominal_topic: cmd_vel_nom
    nominal_frame: auto

    # Keep `map`: ArduPilot takes +y of base_link as right, and drops any other frame.
    command_topic: /ap/cmd_vel
    output_frame: map
    # Gives the map's heading and the fence's position, and checks the estimate.
    autopilot_pose_topic: /ap/pose/filtered
    # Commands wait for GUIDED, and for the vehicle to be in the air. The state is
    # read from /ap/status, with ardupilot_msgs.
    autopilot: auto

    # The estimator: stock OpenVINS, or any Odometry with a PointCloud2 in the same frame.
    odometry_topic: /ov_msckf/odomimu
    landmarks_topic: /ov_msckf/points_slam
    # How its IMU sits on the forward-left-up body. Wrong angles stop the vehicle.
    sensor_roll_deg: 0.0
    sensor_pitch_deg: 0.0
    sensor_yaw_deg: 0.0
    # To pace stock OpenVINS, name the camera here and point OpenVINS at /tango_vio/image.
    relay_camera_topic: ""

    # The filter. Every key of `tango --config` files is a parameter.
    enabled: true          # false passes the nominal command on
    mode: guard
    window: 11             # OpenVINS's max_clones
    feature_capacity: 50   # OpenVINS's max_slam
    gate_condition: 10000.0  # OpenVINS's fi_max_cond_number
    gate_range: 60.0       # fi_max_dist, m
    gate_baseline: 40.0    # fi_max_baseline
    pace: by_mode          # guard advises a keyframe interval on ~/pace
    max_correction: 2.0    # m/s, from the nominal command
    max_speed: 5.0         # m/s
    hold_motion: false     # true lets it move at a zero command to keep its features

    # Stops: zero is commanded for brake_time, and then nothing.
    max_age: 0.5           # s, of the estimator's newest frame
    nominal_timeout: 0.5   # s
    brake_time: 3.0        # s
    resume: false          # true goes on whenever stale input comes back
    fence_radius: 300.0    # m, from home, which /ap/pose/filtered counts from
    fence_floor: 1.0
    fence_ceiling: 120.0
    fence_strict: true     # never fly without the autopilot's pose
