# The settings of the published race. A peer that passes its limit counts at the limit.
scale: workstation
peers:
  time_limit: 10
  time_limits:
    {auto: 60, glasso: 60, bigquic: 60, quic: 100, r-quic: 100, r-glassofast: 300, r-bigquic: 60, r-covglasso: 30}
  repeat_below: 5
  first_tolerance:
    {auto: 1.0e-4, glasso: 1.0e-4, quic: 1.0e-5, r-glassofast: 1.0e-2, r-glasso: 1.0e-2, r-quic: 1.0e-3}
