<launch>
  <!-- The filter in front of ArduPilot's DDS interface. -->
  <arg name="params" default="$(find-pkg-share tango_vio)/config/ardupilot_dds.yaml"
       description="parameter file"/>
  <arg name="use_sim_time" default="false" description="take the time from /clock"/>

  <node pkg="tango_vio" exec="tango_vio_node" output="screen">
    <param from="$(var params)"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>
</launch>
