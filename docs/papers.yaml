# Limits and draws that are meant to leave no verdict to a timeout. Each published experiment's
# own settings are in results/provenance.json.
scale: workstation
bigquic_stop: paper
overrides:
  quic-table-2: {time_limit: 600, time_limits: {quic: 1800, glasso: 1800, alm: 3000, psm: 1800}}
  quic-fig-1: {time_limit: 20}
  quic-fig-2: {time_limit: 30}
  quic-fig-6: {time_limit: 30, time_limits: {quic: 120, ipm: 120, psm: 120}}
  olsen-table-2: {time_limit: 1200}
  bigquic-fig-1:
    time_limits: {clustered 1000000: 86400}
    problems: [
      chain 1000, chain 4000, chain 100000, chain 1000000,
      clustered 1000, clustered 4000, clustered 100000, clustered 1000000,
      connected chain 1000, connected chain 4000, connected chain 10000, connected chain 100000,
      volume 8000, volume 20000, volume 64000, volume 228483,
      fMRI 2000, fMRI 5000, fMRI 18715,
    ]
  wang-table-1: &wang {replicates: 20, time_limit: 600}
  wang-table-2: *wang
  wang-fig-1: *wang
  wang-fig-2: *wang
