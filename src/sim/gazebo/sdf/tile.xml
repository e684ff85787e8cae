        <visual name="{name}">
          <pose>{x_m} {y_m} 0 0 0 0</pose>
          <cast_shadows>false</cast_shadows>
          <geometry><mesh><uri>tile.obj</uri><scale>{side_m} {side_m} 1</scale></mesh></geometry>
          <material>
            <diffuse>0 0 0</diffuse><specular>0 0 0</specular><emissive>1 1 1</emissive>
            <pbr><metal><emissive_map>{name}</emissive_map></metal></pbr>
          </material>
        </visual>
