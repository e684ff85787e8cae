# Optional: the target tango_mavlink exists only if the pinned pymavlink is there to generate headers.
file(STRINGS ${PROJECT_SOURCE_DIR}/deps/full/link.pip pin REGEX "^pymavlink==")
foreach(candidate ${TANGO_VENV}/bin/python python3)
  execute_process(
    COMMAND ${candidate} -c "from importlib.metadata import version; print(version('pymavlink'))"
    OUTPUT_VARIABLE found OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  if("pymavlink==${found}" STREQUAL pin)
    set(python ${candidate})
    break()
  endif()
endforeach()
if(NOT python)
  message(STATUS "MAVLink is left out: it needs ${pin}, which `make full` installs")
  return()
endif()

set(messages
  ATTITUDE ATTITUDE_QUATERNION COMMAND_ACK COMMAND_LONG CURRENT_MODE EKF_STATUS_REPORT
  ESTIMATOR_STATUS EXTENDED_SYS_STATE GLOBAL_POSITION_INT GPS_GLOBAL_ORIGIN GPS_RAW_INT HEARTBEAT
  HIGHRES_IMU LOCAL_POSITION_NED NAMED_VALUE_FLOAT ODOMETRY PARAM_REQUEST_READ PARAM_VALUE RC_CHANNELS
  SCALED_IMU SCALED_PRESSURE SET_POSITION_TARGET_LOCAL_NED SIMSTATE SIM_STATE STATUSTEXT SYS_STATUS
  RAW_IMU TIMESYNC DISTANCE_SENSOR OBSTACLE_DISTANCE)
set(generated ${PROJECT_BINARY_DIR}/mavlink)
add_custom_command(
  OUTPUT ${generated}/tango_dialect/mavlink.h
  COMMAND ${CMAKE_COMMAND} -E env PYTHONHASHSEED=0
          ${python} -B ${CMAKE_CURRENT_SOURCE_DIR}/make_dialect.py ${generated} ${messages}
  DEPENDS make_dialect.py CMakeLists.txt
  COMMENT "Generating the MAVLink headers")

tango_module(mavlink
  SOURCES autopilot.c autopilot_send.c channel.c preflight.c proximity.c receiver.c sensor_streams.c
          telemetry.c timesync.c transport.c ${generated}/tango_dialect/mavlink.h
  LIBRARIES tango_onboard tango_formats)
target_include_directories(tango_mavlink SYSTEM PUBLIC ${generated})
