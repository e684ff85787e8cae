<launch>
  <!-- The estimator and the filter: from a camera and an IMU to the autopilot's setpoint. -->
  <arg name="params" default="$(find-pkg-share tango_vio)/config/mavros.yaml"
       description="the filter's parameter file"/>
  <arg name="estimator_params" default="$(find-pkg-share tango_vio)/config/estimator.yaml"
       description="the estimator's parameter file"/>
  <arg name="use_sim_time" default="false" description="take the time from /clock"/>

  <node pkg="tango_vio" exec="tango_estimator_node" name="tango_estimator" output="screen">
    <param from="$(var estimator_params)"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>
  <node pkg="tango_vio" exec="tango_vio_node" name="tango_vio" output="screen">
    <param from="$(var params)"/>
    <param from="$(var estimator_params)"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>
</launch>
