version: 1
base: inspect
name: stored_sortie
mission:
  waypoints:
    - [0, 0, 10]
    - {at: [20, 0, 10], speed: 3, hold: 3}
supervisor: {fence_radius: 80}
