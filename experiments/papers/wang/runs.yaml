# Wang (2014): four methods for the covariance graphical lasso, on two models.
paper: Wang

shared:
  - &as_published
    note: >-
      The diagonal is unpenalised, as the paper's objectives imply, though its equation 1
      penalises it. A run stops when an iteration changes the objective by less than 1e-3.
      The methods are the plain ones of the paper, unless marked as tuned. Bien and Tibshirani's
      has the settings of the example in spcov's manual, unless marked as defaults.
    model: covariance
    options: {stop_change: 1.0e-3}
    accuracy: null
    trace: false
    timed: false
    replicates: {smoke: 1, workstation: 2, paper: 20}
    time_limit: {smoke: 20, quick: 600, paper: 7200}
  - &sparse
    generator: wang-sparse
    name: wang-sparse-{p}
    p: {smoke: 10, quick: 100}
    penalties: [0.01, 0.49, 0.97]
    tags: {pattern: sparse}
  - &dense
    generator: wang-dense
    name: wang-dense-{p}
    p: {smoke: 10, quick: 100}
    penalties: [0.01, 0.17, 0.33]
    tags: {pattern: dense}
  - &sparse_200 {<<: *sparse, p: 200}
  - &dense_200 {<<: *dense, p: 200, penalties: [0.01, 0.15, 0.29]}
  - &all [*sparse, *dense, *sparse_200, *dense_200]
  - &middle [{<<: *sparse, penalties: [0.49]}, {<<: *dense, penalties: [0.17]}]
  # Bien and Tibshirani's method takes minutes for each draw at p = 200, and at p = 100 it is
  # dearest at the outer penalties.
  - &of_the_pair
    smoke: [*sparse, *dense]
    quick: [{<<: *sparse, penalties: [0.49]}, {<<: *dense, penalties: [0.01, 0.17]}]
    workstation: [*sparse, *dense]
    paper: *all
  # The tables give three evenly spaced penalties of the figures' five; the others lie between.
  - &sparse_five {<<: *sparse, penalties: [0.01, 0.25, 0.49, 0.73, 0.97]}
  - &dense_five {<<: *dense, penalties: [0.01, 0.09, 0.17, 0.25, 0.33]}
  - &of_the_figures
    <<: *of_the_pair
    quick: [{<<: *sparse, penalties: [0.25, 0.49]}, {<<: *dense, penalties: [0.01, 0.17]}]
    workstation: [*sparse_five, *dense_five]
    paper:
      - *sparse_five
      - *dense_five
      - {<<: *sparse_five, p: 200}
      - {<<: *dense_200, penalties: [0.01, 0.08, 0.15, 0.22, 0.29]}
  - &from_s {start: sample, label: "{name}"}
  - &twice {start: [sample, diagonal]}
  - &cd {<<: *from_s, name: cd, plain: true, options: {inner_tol: 0.01}}
  - &greedy {<<: *cd, name: greedy}
  - &mm {<<: *from_s, name: mm}
  - &tuned {start: sample, label: "{name}, tuned"}
  # Wang ran spcov with "the default setting". His tolerance, objectives and seconds are those of
  # the example in its manual, and not those of its arguments' defaults.
  - &example {inner_tol: 0, inner_steps: {smoke: 3, quick: 200}}
  - &defaults {inner_tol: 0.01, inner_steps: 10000}
  - &rival {<<: *cd, name: bien-tibshirani, options: {<<: *example, rescale: false}}
  - &rival_defaults {<<: *rival, label: "{name}, defaults", options: {<<: *defaults, rescale: false}}
  - &spcov {<<: *from_s, name: r-spcov, options: {<<: *example, tol: 1.0e-3}}
  - &spcov_defaults {<<: *spcov, label: "{name}, defaults", options: {<<: *defaults, tol: 1.0e-3}}

studies:
  wang-fig-1:
    <<: *as_published
    title: Work against the penalty
    figures: [""]
    problems: *of_the_figures
    methods: [*cd, *rival]

  wang-fig-2:
    <<: *as_published
    title: Objective against the penalty
    figures: [""]
    problems: *of_the_figures
    methods: [*cd, *rival]

  wang-table-1:
    <<: *as_published
    title: Two methods from two starts
    tables: [""]
    replicates: {smoke: 1, paper: 20}
    problems: *of_the_pair
    methods:
      smoke: [{<<: [*twice, *cd]}, *rival]
      quick: [{<<: [*twice, *cd]}, {<<: [*twice, *rival]}]
      workstation: [{<<: [*twice, *cd]}, {<<: [*twice, *rival]}, *rival_defaults]

  wang-table-1-cd:
    <<: *as_published
    title: Coordinate descent on the paper's twenty draws
    tables: [""]
    replicates: {smoke: 1, workstation: 20}
    problems:
      smoke: [*dense]
      quick: [*sparse, *dense]
      workstation: *all
    methods: [{<<: [*twice, *cd]}]

  wang-table-1-spcov:
    <<: *as_published
    title: The authors' spcov from three starts
    tables: [""]
    replicates: {smoke: 1, paper: 3}
    problems:
      smoke: [{<<: *dense, penalties: [0.17]}]
      workstation: *middle
      paper: [*sparse, *dense]
    methods:
      smoke: [*cd, {<<: *spcov_defaults, start: diagonal}]
      workstation:
        - {<<: [*twice, *cd]}
        - {<<: [*twice, *rival]}
        - {<<: [*twice, *spcov]}
        - *rival_defaults
        - {<<: *spcov_defaults, start: [sample, diagonal, near-diagonal]}

  wang-table-2:
    <<: *as_published
    title: Cyclic, greedy and majorise-minimise
    tables: [""]
    replicates: {smoke: 1, paper: 20}
    problems:
      smoke: [*sparse, *dense]
      workstation: [{<<: *sparse, replicates: 3}, {<<: *dense, replicates: 3}, *sparse_200, *dense_200]
      paper: *all
    methods:
      smoke: [*cd, *mm, *greedy]
      workstation: [*cd, *mm, *greedy, {<<: *tuned, name: cd}]
