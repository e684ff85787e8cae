    <link name="rotor_{number}">
      <pose>{x_m} {y_m} 0.03 0 0 0</pose>
      <inertial>
        <mass>0.005</mass>
        <inertia><ixx>1e-5</ixx><iyy>1e-5</iyy><izz>1.9e-5</izz></inertia>
      </inertial>
      <visual name="disc">
        <visibility_flags>1</visibility_flags>
        <geometry><cylinder><radius>0.12</radius><length>0.004</length></cylinder></geometry>
      </visual>
    </link>
    <joint name="shaft_{number}" type="revolute">
      <parent>body</parent>
      <child>rotor_{number}</child>
      <axis><xyz>0 0 1</xyz></axis>
    </joint>
    <plugin filename="gz-sim-multicopter-motor-model-system"
            name="gz::sim::systems::MulticopterMotorModel">
      <robotNamespace>quadrotor</robotNamespace>
      <commandSubTopic>motor_speed</commandSubTopic>
      <actuator_number>{number}</actuator_number>
      <jointName>shaft_{number}</jointName>
      <linkName>rotor_{number}</linkName>
      <turningDirection>{turning}</turningDirection>
      <motorType>velocity</motorType>
      <timeConstantUp>0.02</timeConstantUp>
      <timeConstantDown>0.02</timeConstantDown>
      <maxRotVelocity>1000</maxRotVelocity>
      <motorConstant>{thrust_constant}</motorConstant>
      <momentConstant>{moment_constant}</momentConstant>
      <rotorDragCoefficient>8e-5</rotorDragCoefficient>
      <rollingMomentCoefficient>1e-6</rollingMomentCoefficient>
      <rotorVelocitySlowdownSim>20</rotorVelocitySlowdownSim>
    </plugin>
