# Where the published results stop short of the workstation scale.
scale: workstation
bigquic_stop: paper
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
  bigquic-fig-2:
    problems: [fMRI 2000]  # the authors' programs take hours at the paper's size
  quic-table-2:
    problems: [chain 1000, random 1000]  # the programs take twenty minutes more at p = 4000
