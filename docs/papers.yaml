# The limits and draws of the published results.
scale: workstation
bigquic_stop: paper
overrides:
  quic-table-2:
    time_limit: 1800
    time_limits:  # where the paper's run did not reach 1e-6, and for admm at p = 4000
      sinco on chain 4000: 60
      admm on random 1000 at 0.075: 20
      alm on random 4000 at 0.08: 60
      sinco on random 4000 at 0.08: 280
      admm on random 4000 at 0.08: 380
      alm on random 4000 at 0.05: 30
      sinco on random 4000 at 0.05: 30
      admm on random 4000 at 0.05: 30
      alm on random 10000 at 0.08: 200
      admm on chain 4000: 240  # 1e-6 would take about 1,000 s
    most_replicates:
      sinco on random 1000 at 0.075: 1  # it takes minutes
      # At p = 10,000, the rivals with no time in the paper are left out.
      ipm on chain 10000: 0
      sinco on chain 10000: 0
      pqn on chain 10000: 0
      admm on chain 10000: 0
      psm on random 10000: 0
      ipm on random 10000: 0
      sinco on random 10000: 0
      pqn on random 10000: 0
      admm on random 10000: 0
      alm on random 10000 at 0.04: 0
  quic-fig-1: {time_limit: 20}
  quic-fig-2: {time_limit: 30, time_limits: {quic: 120}}
  quic-fig-6: {time_limit: 30, time_limits: {quic: 120, ipm: 120, psm: 120}}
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
