# Between a planner and MAVROS, on ArduPilot or PX4. docs/ros2.md explains every parameter.
/**:
  ros__parameters:
    # Point the planner here instead of at MAVROS. MAVROS ignores frame_id, so planners written for
    # it often leave that empty; hence the axes are named.
    nominal_topic: cmd_vel_nom
    nominal_frame: map

    # MAVROS takes east-north-up while its setpoint_velocity.mav_frame is LOCAL_NED, the default.
    # With BODY_NED, make both frames `level`.
    command_topic: /mavros/setpoint_velocity/cmd_vel
    output_frame: map
    # Gives the map's heading and the fence's position, and checks the estimate.
    autopilot_pose_topic: /mavros/local_position/pose
    # Commands wait for GUIDED or Offboard, and for the vehicle to be in the air. The state is
    # read from /mavros/state and /mavros/extended_state, with mavros_msgs.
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
    fence_radius: 300.0    # m, from the autopilot's origin
    fence_floor: 1.0
    fence_ceiling: 120.0
    fence_strict: true     # never fly without the autopilot's pose
