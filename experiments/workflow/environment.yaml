# For `--software-deployment-method conda`, which puts this R on each job's path: for a study's
# commands in R, on nodes that have none. Python is always the one that runs Snakemake, since
# its invcov is the one being measured.
channels:
  - conda-forge
dependencies:
  - r-base
  - r-glasso
