tango_module(intake
  SOURCES fixed_tracks.c frame_pair.c imu_check.c imu_integral.c imu_stamps.c imu_values.c intake.c
          intake_report.c rig_check.c scene_check.c shift_check.c track_memory.c
  LIBRARIES tango_estimator tango_tracker)
