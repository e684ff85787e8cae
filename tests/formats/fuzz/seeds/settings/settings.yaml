version: 1
mode: soft
window: 12
min-metric: -3.5
ceiling: .inf
hold_motion: false
