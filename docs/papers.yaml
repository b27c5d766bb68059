# The settings of the published results. They shorten the workstation scale's limits and draws.
scale: workstation
overrides:
  quic-table-2: &synthetic {replicates: 1, time_limit: 20, time_limits: {quic: 300, glasso: 300}}
  quic-fig-1: *synthetic
  quic-fig-2: {time_limit: 10, time_limits: {quic: 40}}
  quic-fig-6: {time_limit: 10, time_limits: {quic: 40, ipm: 40, psm: 40}}
  olsen-table-2:
    time_limit: 20
    time_limits: {auto: 300, "olsen 500 20.1%": 60}
  bigquic-fig-1:
    problems: [
      chain 1000, chain 4000, chain 100000, chain 1000000,
      clustered 1000, clustered 4000, clustered 100000, clustered 1000000,
      connected chain 1000, connected chain 4000, connected chain 10000, connected chain 100000,
      volume 8000, volume 20000, volume 64000, volume 228483,
      fMRI 2000, fMRI 5000, fMRI 18715,
    ]
  bigquic-fig-2: {time_limit: 70}
  wang-table-1: &wang {replicates: 2, time_limit: 60}
  wang-table-2: *wang
  wang-fig-1: *wang
  wang-fig-2: *wang
