# A vehicle that is carried by hand. Record it to try `tango calibrate`, as docs/camera-guide.md does.
version: 1
rig: field
mission: {follow: carried.txt}
camera: {rate: 20, tracks: 80}
estimator: {calibrate: true}
