<?xml version="1.0"?>
<sdf version="1.9">
  <!-- A quadrotor of 1.5 kg. Its origin is the IMU, forward-left-up, 0.15 m above its feet. -->
  <model name="quadrotor">
    <link name="body">
      <inertial>
        <mass>1.48</mass>
        <inertia><ixx>0.025</ixx><iyy>0.025</iyy><izz>0.045</izz></inertia>
      </inertial>
      <collision name="legs">
        <pose>0 0 -0.075 0 0 0</pose>
        <geometry><box><size>0.36 0.36 0.15</size></box></geometry>
      </collision>
      <visual name="hull">
        <visibility_flags>1</visibility_flags>
        <geometry><box><size>0.3 0.3 0.05</size></box></geometry>
      </visual>
      <sensor name="imu" type="imu">
        <topic>{imu_topic}</topic>
        <update_rate>{imu_hz}</update_rate>
        <imu>
          <angular_velocity>
            <x>{gyro_noise}</x>
            <y>{gyro_noise}</y>
            <z>{gyro_noise}</z>
          </angular_velocity>
          <linear_acceleration>
            <x>{accel_noise}</x>
            <y>{accel_noise}</y>
            <z>{accel_noise}</z>
          </linear_acceleration>
        </imu>
      </sensor>
      <sensor name="camera" type="camera">
        <pose rotation_format="quat_xyzw">{camera_pose}</pose>
        <topic>{camera_topic}</topic>
        <update_rate>{camera_hz}</update_rate>
        <camera>
          <horizontal_fov>{fov_rad}</horizontal_fov>
          <image>
            <width>{width_px}</width>
            <height>{height_px}</height>
            <format>R8G8B8</format>
            <anti_aliasing>1</anti_aliasing> <!-- the ground has no edges, and is mip-mapped -->
          </image>
          <clip><near>0.02</near><far>5000</far></clip>
          <visibility_mask>1073741822</visibility_mask> <!-- all but the airframe -->
        </camera>
      </sensor>
    </link>
{rotors}
    <plugin filename="gz-sim-multicopter-control-system"
            name="gz::sim::systems::MulticopterVelocityControl">
      <robotNamespace>{command_folder}</robotNamespace>
      <commandSubTopic>{command_name}</commandSubTopic>
      <comLinkName>body</comLinkName>
      <velocityGain>{velocity_gain} {velocity_gain} {velocity_gain}</velocityGain>
      <attitudeGain>2.5 2.5 0.15</attitudeGain>
      <angularRateGain>0.5 0.5 0.18</angularRateGain>
      <maximumLinearAcceleration>6 6 3</maximumLinearAcceleration>
      <rotorConfiguration>
{mixer}
      </rotorConfiguration>
    </plugin>
    <plugin filename="gz-sim-odometry-publisher-system" name="gz::sim::systems::OdometryPublisher">
      <dimensions>3</dimensions>
      <odom_topic>{odometry_topic}</odom_topic>
      <odom_publish_frequency>1000</odom_publish_frequency>
    </plugin>
  </model>
</sdf>
