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
    <scene>
      <ambient>0.5 0.5 0.5</ambient>
      <background>0.3 0.3 0.3</background>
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
        <visual name="ground">
          <cast_shadows>false</cast_shadows>
          <geometry><mesh><uri>ground.obj</uri></mesh></geometry>
          <!-- Unlit. Without a GPU, Gazebo's own material takes most of a flight's time. -->
          <plugin filename="gz-sim-shader-param-system" name="gz::sim::systems::ShaderParam">
            <shader language="glsl">
              <vertex>ground_vertex.glsl</vertex>
              <fragment>ground_fragment.glsl</fragment>
            </shader>
            <param><shader>vertex</shader><name>worldviewproj_matrix</name></param>
            <param>
              <shader>fragment</shader><name>atlas</name><type>texture</type>
              <value>ground.dds</value>
            </param>
          </plugin>
        </visual>
      </link>
    </model>
    <include>
      <uri>{vehicle}</uri>
      <pose>{vehicle_pose}</pose>
    </include>
  </world>
</sdf>
