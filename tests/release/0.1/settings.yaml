version: 1
mode: soft
min_metric: -2
gamma: 2
priority: 4
max_speed: 8
floor: 10
hold_motion: false
