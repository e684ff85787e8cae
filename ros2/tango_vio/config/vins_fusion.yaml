# Between a planner and MAVROS, with stock VINS-Fusion as the estimator. Pass this file to
# mavros.launch.xml as `params`. mavros.yaml explains the parameters that are left out here.
/**:
  ros__parameters:
    nominal_topic: cmd_vel_nom
    nominal_frame: map
    command_topic: /mavros/setpoint_velocity/cmd_vel
    output_frame: map
    autopilot_pose_topic: /mavros/local_position/pose
    autopilot: auto

    # VINS-Fusion is a ROS 1 node, and these are its topics as ros1_bridge passes them on. Its
    # odometry has the velocity on the world's axes, which the node sees from child_frame_id.
    odometry_topic: /vins_estimator/odometry
    landmarks_topic: /vins_estimator/point_cloud
    landmarks_type: tracks  # a PointCloud, here without ids or pixels
    intrinsics_topic: ""
    extrinsic_topic: ""
    # How its IMU sits on the forward-left-up body. Wrong angles stop the vehicle.
    sensor_roll_deg: 0.0
    sensor_pitch_deg: 0.0
    sensor_yaw_deg: 0.0

    # It needs less help than a filter does. `nominal` keeps the stops and the fence, and adds no speed.
    mode: guard
    window: 11             # its WINDOW_SIZE, and the newest frame
    feature_capacity: 50
    # It has no gates. This condition number stands for the parallax that it should be given.
    gate_condition: 50000.0
    gate_range: 0.0
    gate_baseline: 0.0
    pace: "off"            # it chooses its own keyframes
    max_correction: 2.0    # m/s, from the nominal command
    max_speed: 5.0         # m/s
    hold_motion: false     # true lets it move at a zero command to keep its features
