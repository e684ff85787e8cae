<?xml version="1.0"?>
<sdf version="1.9">
  <world name="tango">
    <physics name="lockstep" type="dart">
      <max_step_size>{step_s}</max_step_size>
    </physics>
    <gravity>0 0 -{gravity}</gravity>
    <plugin filename="gz-sim-physics-system" name="gz::sim::systems::Physics"/>
    <plugin filename="gz-sim-imu-system" name="gz::sim::systems::Imu"/>
    <plugin filename="gz-sim-sensors-system" name="gz::sim::systems::Sensors">
      <render_engine>ogre2</render_engine>
    </plugin>
    <!-- The ground glows with its texture: lights and shadows would only cost time. -->
    <scene>
      <ambient>0 0 0</ambient>
      <background>0.6 0.6 0.6</background>
      <shadows>false</shadows>
      <grid>false</grid>
    </scene>
    <model name="ground">
      <static>true</static>
      <pose>0 0 {level_m} 0 0 0</pose>
      <link name="ground">
        <collision name="ground">
          <geometry><plane><normal>0 0 1</normal><size>100 100</size></plane></geometry>
        </collision>
{tiles}
      </link>
    </model>
    <include>
      <uri>{vehicle}</uri>
      <pose>{vehicle_pose}</pose>
    </include>
  </world>
</sdf>
