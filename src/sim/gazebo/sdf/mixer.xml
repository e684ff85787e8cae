        <rotor>
          <jointName>shaft_{number}</jointName>
          <forceConstant>{thrust_constant}</forceConstant>
          <momentConstant>{moment_constant}</momentConstant>
          <direction>{direction}</direction>
        </rotor>
