# Where the published results stop short of the workstation scale.
scale: workstation
bigquic_stop: paper
memory_gib: 16
overrides:
  quic-fig-6:
    work_limits:  # psm takes many minutes at the least penalty
      quic on ER at 0.1: 3.0e+10
      psm on ER at 0.1: 3.0e+10
      ipm on ER at 0.1: 3.0e+10
      quic on ER at 0.05: 3.0e+10
      psm on ER at 0.05: 3.0e+10
      ipm on ER at 0.05: 3.0e+10
      quic on ER at 0.01: 3.0e+10
      psm on ER at 0.01: 3.0e+10
      ipm on ER at 0.01: 3.0e+10
  bigquic-fig-1:
    time_limits: {quic: 60}
    most_replicates:  # these take from a minute to a quarter of an hour each
      auto on sampled chain 1000000: 0
      auto on clustered 1000000: 0
      auto on volume 228483: 0
      quic on sampled chain 20000: 0
      quic on connected chain 20000: 0
      quic on clustered 20000: 0
      quic on volume 20000: 0
      quic on fMRI 18715: 0
  bigquic-fig-2:
    problems: [fMRI 2000]  # the authors' programs take hours at the paper's size
  quic-table-2:
    problems: [chain 1000, random 1000]  # the programs take twenty minutes more at p = 4000
