# Snakemake's Slurm executor. Threads, memory and run time come from the rules, which derive
# them from the problems' sizes. Short runs are already packed into batches.
executor: slurm
jobs: 100
local-cores: 2
latency-wait: 60
rerun-incomplete: true
keep-going: true
set-resources:
  solve:
    slurm_extra: "'--exclusive'"  # a timed job has its node to itself
  measure:
    slurm_extra: "'--exclusive'"
