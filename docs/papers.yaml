# The limits and draws of the published results.
scale: workstation
bigquic_stop: paper
overrides:
  bigquic-fig-2:
    problems: [fMRI 2000]  # the authors' programs take hours at the paper's size
