# The limits and draws of the published results.
scale: workstation
bigquic_stop: paper
overrides:
  bigquic-fig-1:
    most_replicates:  # bigquic's time grows faster than p squared on these models
      bigquic on clustered 100000: 0
      bigquic on clustered 1000000: 0
      bigquic on volume 20000: 0
      bigquic on volume 64000: 0
      bigquic on volume 228483: 0
  bigquic-fig-2:
    time_limit: 2400
    time_limits: {alm: 60, glasso: 240}  # the claim is about the other two
    most_replicates: {alm on fMRI 18715: 0}  # an iteration takes 14 s at p = 4000
  bigquic-iterates: {time_limits: {fMRI 18715: 7200}}
