scale: workstation
peers:
  problems: [main, other, small-calls, memory]
  solvers: [auto, glasso, r-glassofast, r-huge]
  time_limit: 60
  time_limits: {r-glassofast: 300, r-huge: 8}
  repeat_below: 5
  first_tolerance: {auto: 1.0e-4, glasso: 1.0e-4, r-glassofast: 1.0e-2}
