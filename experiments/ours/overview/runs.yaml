# Across the papers: every method on one set of problems, and along a grid of penalties.
paper: Overview

# A sensible penalty has the scale s = sqrt(log p / n), here at the QUIC paper's n = p / 2.
# For solutions from sparse to dense, the random model gets s and s / 3, and the chain 2.5 s.
shared:
  - &olsen {generator: olsen, penalties: [0.5, 0.05]}
  - &p60
    - {generator: random, p: 60, penalties: [0.369, 0.123]}
    - {generator: chain, p: 60, penalties: [0.924]}
    - {<<: *olsen, p: 60, name: olsen 60 20%}
  - &p100
    - {generator: random, p: 100, penalties: [0.303, 0.101]}
    - {generator: chain, p: 100, penalties: [0.759]}
    - {<<: *olsen, p: 100, name: olsen 100 12%}
  - &p200
    - {generator: random, p: 200, penalties: [0.23, 0.077]}
    - {generator: chain, p: 200, penalties: [0.575]}
    - {<<: *olsen, p: 200, name: olsen 200 6%}
  - &p300
    - {generator: random, p: 300, penalties: [0.195, 0.065]}
    - {generator: chain, p: 300, penalties: [0.488]}
    - {<<: *olsen, p: 300, name: olsen 300 4%}
  - &p1000
    - {generator: random, p: 1000, penalties: [0.118, 0.039]}
    - {generator: chain, p: 1000, penalties: [0.294]}
    - {<<: *olsen, p: 1000, name: olsen 1000 1.2%}
  - &p3000
    - {generator: random, p: 3000, penalties: [0.073, 0.024]}
    - {generator: chain, p: 3000, penalties: [0.183]}
    - {<<: *olsen, p: 3000, name: olsen 3000 0.4%}

studies:
  profiles:
    title: Performance profiles
    note: >-
      Every method runs with its default options. Work leaves out memory traffic and overhead,
      so the order by seconds can differ, most of all on small problems.
    tables: [""]
    figures: [""]
    problems:
      smoke: [{generator: random, p: 24, penalties: [0.515]}]
      quick: [*p60, *p200]
      workstation: [*p60, *p100, *p300]
      paper: [*p100, *p300, *p1000, *p3000]
    methods: [all]
    penalize_diagonal: true
    replicates: {smoke: 1, paper: 5}
    timed: false
    # 200 p^3 at the largest p. The limits on time are only a guard.
    work_limit: {smoke: 2.8e+6, quick: 1.6e+9, workstation: 5.4e+9, paper: 5.4e+12}
    time_limit: {smoke: 0.2, quick: 10, workstation: 120, paper: 3000}

  paths:
    title: Cold and warm starts along a grid
    note: Every method runs with its default options.
    tables: [""]
    figures: [""]
    path: true
    problems: [{generator: random, p: {smoke: 30, quick: 300, paper: 4000}}]
    penalties:  # from 2 s to s / 2
      smoke: {from: 0.9524, to: 0.2381, count: 3, absolute: true}
      quick: {from: 0.39, to: 0.0975, count: 10, absolute: true}
      workstation: {from: 0.39, to: 0.0975, count: 20, absolute: true}
      paper: {from: 0.1288, to: 0.0322, count: 20, absolute: true}
    methods: {smoke: [auto, quic], quick: [auto, quic, glasso, obn-lbfgs, admm]}
    replicates: {smoke: 1, workstation: 2, paper: 5}
    timed: false
    time_limit: {smoke: 5, quick: 20, workstation: 150, paper: 10000}
