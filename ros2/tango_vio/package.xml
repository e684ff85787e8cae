<?xml version="1.0"?>
<package format="3">
  <name>tango_vio</name>
  <version>0.2.0</version>
  <description>
    A velocity filter between a planner and an autopilot that keeps enough parallax for
    visual-inertial odometry. It works with stock OpenVINS, MAVROS and ArduPilot's DDS.
  </description>
  <!-- The format requires an address. This one is reserved and reaches nobody. -->
  <maintainer email="none@tango-vio.invalid">The TANGO-VIO project</maintainer>
  <license>MIT</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <buildtool_depend>pkg-config</buildtool_depend>

  <depend>builtin_interfaces</depend>
  <depend>diagnostic_msgs</depend>
  <depend>geometry_msgs</depend>
  <depend>nav_msgs</depend>
  <depend>rcl</depend>
  <depend>rcl_interfaces</depend>
  <depend>rcl_yaml_param_parser</depend>
  <depend>rcutils</depend>
  <depend>rmw</depend>
  <depend>rosgraph_msgs</depend>
  <depend>rosidl_typesupport_introspection_c</depend>
  <depend>sensor_msgs</depend>
  <depend>std_msgs</depend>

  <exec_depend>launch_ros</exec_depend>
  <exec_depend>launch_xml</exec_depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
