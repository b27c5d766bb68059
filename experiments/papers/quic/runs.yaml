# Section 5 of Hsieh, Sustik, Dhillon and Ravikumar, JMLR 15, 2014.
#
# Our implementations are judged by their work, and stopped by it. Their time limit is only a guard.
# The authors' QUIC and the glasso that they raced are timed, from the workstation scale on.
paper: QUIC

shared:
  - &by_work
    penalize_diagonal: true
    options: {split: false, rescale: false}
    timed: false
    time_limit: {smoke: 10, quick: 300, workstation: 7200, paper: 30000}
  # The dual methods start at S + penalty * I. Only glasso splits the problem into components.
  - &quic
    name: quic
    label: quic
    order: random
    options: {start: identity, free_set: whole, factor: components}
  - &glasso {name: glasso, label: glasso, plain: true, options: {split: true}}
  - &ipm {name: ipm, options: {start: identity, prune: false}}
  - &psm {name: psm, options: {prune: false}}
  - &pqn {name: pqn, options: {prune: false}}
  - &sinco {name: sinco, options: {start: identity, plain: true, steps: 100}}
  - &admm {name: admm, options: {start: identity, rho: 50.0, relaxation: 1.5, adapt: false}}
  - &behind {behind: {smoke: quic, paper: null}}
  - &field
    - *quic
    - {<<: *behind, name: alm}
    - {<<: [*glasso, *behind]}
    - {<<: [*psm, *behind]}
    - {<<: [*ipm, *behind]}
    - {<<: [*sinco, *behind]}
    - {<<: [*pqn, *behind]}
    - {<<: [*admm, *behind]}
  # Our own versions decide none of the paper's claims.
  - &tuned
    - {name: quic, label: "quic, tuned", options: {start: identity}}
    - {name: glasso, label: "glasso, tuned", options: {split: true}}
  # The tolerance is tightened from one at which QUIC takes two steps and glasso one sweep. So a
  # call that is stopped would have been no quicker at any other tolerance that could serve.
  - &programs
    methods: [r-quic, {name: r-glasso, behind: {smoke: r-quic, paper: null}}]
    first_tolerance: {r-quic: 1, r-glasso: 1}
    timed: true
    threads: 1
    accuracy: 1.0e-6
    replicates: {smoke: 1, paper: 5}
    repeats: 3
    repeat_below: 3
    time_limit: {smoke: 1800, paper: 30000}
  # A rival is stopped at this many times QUIC's work or time. One that is timed once has lost at 2.
  - &far {lost_by: {smoke: 1.5, workstation: 8}}
  - &near {lost_by: {smoke: 1.5, workstation: 2}}

  - &chain {generator: chain, p: {smoke: 40, quick: 1000}, penalties: [0.4], tags: {pattern: chain}}
  - &random
    generator: random
    p: {smoke: 40, quick: 1000}
    penalties: {smoke: [0.3], quick: [0.12]}
    tags: {pattern: random}
  - &denser {<<: *random, penalties: {smoke: [0.2], quick: [0.075]}}
  - &rows_4000
    - {<<: *chain, p: 4000, replicates: 1}
    - {<<: *random, p: 4000, penalties: [0.08, 0.05], replicates: 1}
  - &rows_10000
    - {<<: *chain, p: 10000, replicates: 1}
    - {<<: *random, p: 10000, penalties: [0.08, 0.04], replicates: 1}
  - &synthetic {<<: [*by_work, *far], accuracy: 1.0e-6, problems: [*chain, *random]}
  - &synthetic_programs {<<: *programs, lost_by: 20}

  - &genes {<<: *by_work, penalties: [0.5], accuracy: 1.0e-9}
  - &er {generator: er}
  - &arabidopsis {generator: arabidopsis}
  - &leukemia {generator: leukemia}
  - &hereditary {generator: hereditary, work_limit: {smoke: 2.0e+9, workstation: null}}
  - &reconstructed "Hereditary is a reconstruction: Li and Toh's own file was not found."

studies:
  quic-table-1:
    title: The synthetic problems and their solutions
    note: The random model's recipe is inferred from the published counts.
    tables: [""]
    problems:
      smoke: [*chain, *random, *denser]
      workstation: [*chain, *random, *denser, *rows_4000, *rows_10000]
    methods: [auto]
    penalize_diagonal: true
    accuracy: null
    trace: false
    timed: false
    replicates: {smoke: 1, quick: 3, paper: 5}
    time_limit: {smoke: 10, quick: 300, workstation: 3000}

  quic-table-2:
    <<: *synthetic
    title: Work and seconds to two accuracies
    tables: [""]
    methods: {smoke: *field, quick: [*field, *tuned]}
    replicates: {smoke: 1, workstation: 3}
    parts:
      smoke: [{problems: [*chain, *random, *denser]}]
      workstation:
        - {}
        - {<<: *near, problems: [*denser]}
        - {<<: *synthetic_programs, problems: [*chain, *random, *denser]}
        - {<<: [*programs, *near], problems: *rows_4000}
      paper:
        - {problems: &rows [*chain, *random, *denser, *rows_4000, *rows_10000]}
        - {<<: *programs, problems: *rows}

  quic-fig-1:
    <<: *synthetic
    title: Objective and recovery against work
    figures: [""]
    methods: *field
    replicates: {smoke: 1, workstation: 5}

  quic-fig-2:
    <<: [*genes, *far]
    title: The four gene sets
    note: *reconstructed
    figures: [""]
    problems: [*er, *arabidopsis]
    methods: {smoke: *field, workstation: [*field, *tuned]}
    parts:
      smoke: [{problems: [*er, *arabidopsis, *leukemia, *hereditary], work_limit: 2.0e+9}]
      workstation:
        - {}
        - {problems: [*leukemia], lost_by: 1.2}
        - {problems: [*hereditary], work_limit: 1.0e+10}  # the same for all, since QUIC needs far more
        - {<<: *programs, problems: [*er, *arabidopsis, *leukemia], lost_by: 10, repeat_below: 15}
      paper:
        - {problems: &sets [*er, *arabidopsis, *leukemia, *hereditary]}
        - {<<: *programs, problems: *sets, accuracy: 1.0e-9}

  quic-fig-3:
    <<: *genes
    title: Sweeps of coordinate descent per step
    figures: [""]
    problems: [*er]
    methods: [{<<: *quic, sweeps: [1, 5, 10, 20, growing], label: "sweeps: {sweeps}"}]

  quic-fig-4:
    <<: *genes
    title: Line-search parameters
    figures: [""]
    problems: [*leukemia]
    methods:
      - <<: *quic
        beta: {smoke: [0.3, 0.7], workstation: [0.1, 0.3, 0.5, 0.7, 0.9]}
        label: beta = {beta}
      - <<: *quic
        sigma: {smoke: [0.001, 0.45], workstation: [0.001, 0.01, 0.1, 0.25, 0.45]}
        label: sigma = {sigma}

  quic-fig-5:
    <<: *genes
    title: The free set
    note: *reconstructed
    figures: [""]
    problems: [*hereditary, *er]
    methods: [*quic]

  quic-fig-6:
    <<: [*genes, *far]
    title: ER as its solution grows denser
    figures: [""]
    problems: [*er]
    methods: *field
    parts:
      smoke:
        - {work_limit: 2.0e+9}
        - {penalties: [0.1, 0.05, 0.01], accuracy: 1.0e-4, work_limit: {smoke: 3.0e+6, quick: 6.0e+8}}
      workstation:
        - {}
        # The claim is about three methods. The others are followed only some way.
        - penalties: [0.1, 0.05]
          accuracy: 1.0e-4
          methods: [{<<: *quic, work_limit: 1.0e+11}, *psm, *ipm]
          work_limit: 3.0e+10
        - penalties: [0.01]
          accuracy: 1.0e-4
          methods: [{<<: *quic, behind: psm, work_limit: 8.0e+11}, *psm, *ipm]
          lost_by: 1.2
          work_limit: 6.0e+10
        - penalties: [0.1, 0.05, 0.01]
          accuracy: 1.0e-4
          methods: [alm, *glasso, *sinco, *pqn, *admm]
          work_limit: 4.0e+9
      paper: [{}, {penalties: [0.1, 0.05, 0.01], accuracy: 1.0e-6}]

  quic-fig-7:
    <<: *by_work
    title: Blocks that merge
    note: The paper gives no n; ours is 100,000.
    figures: [""]
    problems: [{generator: block-diagonal, p: {smoke: 160, quick: 1200}}]
    penalties:
      {from: 0.017, to: 0.011, count: {smoke: 2, workstation: 4, paper: 7}, spacing: linear, absolute: true}
    methods: {smoke: [*quic, *glasso], workstation: [*quic, *glasso, *tuned]}
    accuracy: 1.0e-5
    replicates: {smoke: 1, paper: 5}
    parts:
      smoke: [{}]
      workstation: [{}, {<<: *programs, accuracy: 1.0e-5, lost_by: 20, repeat_below: 10}]

  quic-time-split:
    <<: *genes
    title: Where QUIC's work goes
    note: *reconstructed
    tables: [""]
    problems: [*er, *arabidopsis, *leukemia, *hereditary]
    methods: [*quic]
