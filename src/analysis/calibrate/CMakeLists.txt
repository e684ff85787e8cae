tango_module(calibrate
  SOURCES adjustment.c adjustment_imu.c adjustment_tracks.c arrow_system.c calibrate.c footage.c
          imu_span.c lens_family.c motion_advice.c rough_alignment.c
  LIBRARIES tango_recording tango_tracker tango_dense)
tango_command(calibrate LIBRARIES tango_calibrate)
