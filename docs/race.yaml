# The settings of the published race. A peer that passes its limit counts at the limit.
scale: workstation
peers:
  problems: [
    er@0.5, er@0.1, chain-1000@0.4, random-1000@0.12, random-1000@0.075, chain-4000@0.4,
    random-4000@0.08, random-4000@0.05, olsen-500@0.1, olsen-500@0.01,
    arabidopsis@0.5, leukemia@0.5, hereditary@0.5, other, small-calls, memory, long-paths,
    chosen-networks,
  ]
  time_limit: 30
  time_limits: {
    auto: 60, glasso: 60, quic: 100, r-quic: 60, r-glassofast: 300,
    r-glasso: 5, r-huge: 5, pyhuge: 5, scikit-learn: 5, gglasso: 5, skglm: 5,
  }
  repeat_below: 5
  first_tolerance:
    {auto: 1.0e-4, glasso: 1.0e-4, quic: 1.0e-5, r-glassofast: 1.0e-2, r-glasso: 1.0e-2, r-quic: 1.0e-3}
