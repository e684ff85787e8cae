# What the node is made of, for the ament package and for the project's own build.
set(node_sources config.c diagnostics.c inputs.c main.c node.c outputs.c overrides.c relay.c
                 services.c)
list(TRANSFORM node_sources PREPEND ${CMAKE_CURRENT_LIST_DIR}/src/)
set(node_libraries tango_supervisor tango_missions tango_topics tango_frame_stream)
set(node_interfaces builtin_interfaces diagnostic_msgs geometry_msgs nav_msgs rcl_interfaces
                    rosgraph_msgs sensor_msgs std_msgs)
