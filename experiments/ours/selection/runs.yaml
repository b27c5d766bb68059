# Whole estimators at their default settings, on data whose true matrix is known.
paper: Selection

shared:
  - &chain {generator: chain, tags: {graph: chain}}
  - &hubs {generator: hubs, tags: {graph: hubs}}
  - &grid {generator: grid, tags: {graph: grid}}
  - &random {generator: random, tags: {graph: random}}
  - &noise {generator: noise, tags: {graph: noise}}
  # One size on each side of n = p. The other packages' times keep them small.
  - &small
    - {<<: *chain, p: 30, n: 500}
    - {<<: *hubs, p: 30, n: 500}
    - {<<: *grid, p: 30, n: 500}
    - {<<: *random, p: 30, n: 500}
    - {<<: *noise, p: 30, n: 500}
    - {<<: *chain, p: 50, n: 40}
    - {<<: *hubs, p: 50, n: 40}
    - {<<: *grid, p: 50, n: 40}
    - {<<: *random, p: 50, n: 40}
    - {<<: *noise, p: 50, n: 40}
  - &large
    - {<<: *chain, p: [100, 200], n: [60, 120, 800]}
    - {<<: *hubs, p: [100, 200], n: [60, 120, 800]}
    - {<<: *grid, p: [100, 200], n: [60, 120, 800]}
    - {<<: *random, p: [100, 200], n: [60, 120, 800]}
    - {<<: *noise, p: [100, 200], n: [60, 120, 800]}
  - &hard
    - {generator: markov-chain, p: 30, n: 2000, name: strong chain 30 n=2000, tags: {graph: strong chain}}
    - {generator: time-series, p: 30, n: 600, tags: {graph: time series}}
    - {generator: rare-items, p: 20, n: 1000, tags: {graph: rare items}}
  # For the default's weights alone: n below p, from where edges are missed to where few are.
  - &wide
    - {<<: *chain, p: 300, n: [150, 250], tags: {graph: wide chain}}
    - {<<: *hubs, p: 300, n: [150, 250], tags: {graph: wide hubs}}
    - {<<: *grid, p: 300, n: [150, 250], tags: {graph: wide grid}}
    - {<<: *chain, p: 600, n: 500, tags: {graph: wide chain}}
    - {<<: *hubs, p: 600, n: 500, tags: {graph: wide hubs}}
    - {<<: *grid, p: 600, n: 500, tags: {graph: wide grid}}
  - &with-edges [chain 30 n=500, hubs 30 n=500, grid 30 n=500, random 30 n=500, chain 50 n=40,
      hubs 50 n=40, grid 50 n=40, random 50 n=40, markov-chain, time-series, rare-items]
  - &compared [chain 30 n=500, hubs 30 n=500, grid 30 n=500, random 30 n=500, chain 50 n=40,
      hubs 50 n=40, grid 50 n=40, random 50 n=40, markov-chain, time-series, rare-items, noise]
  - &ours
    - {name: best-penalty, label: best penalty}
    - default
    - {name: default, weights: lasso, label: lasso weights}
    - &series {name: default, time_series: true, label: time series, problems: [time-series]}
    - &items {name: default, correlation: polychoric, label: polychoric, problems: [rare-items]}
    - ebic-refit
    - ebic-no-refit
    - cv
    - stars

studies:
  selection:
    title: Choosing the penalty
    note: >-
      Every estimator has its default settings, but for the one option that a label such as
      "time series" names.
    tables: ["", cases, scores, slopes]
    figures: ["", weights, kl]
    problems:
      smoke: [{<<: *chain, p: 10, n: 100}, {<<: *noise, p: 16, n: 12}]
      quick: [*small, *hard]
      workstation: [*small, *hard, *wide]
      paper: [*small, *large, *hard]
    estimators:
      smoke: [{name: best-penalty, label: best penalty}, default, cv]
      quick: [*ours, huge-ric, huge-ebic]
      workstation:
        - {name: best-penalty, label: best penalty, problems: *compared}
        - default
        - {name: default, weights: lasso, label: lasso weights, problems: *compared}
        - *series
        - *items
        - {name: ebic-refit, problems: *compared}
        - {name: ebic-no-refit, problems: *compared}
        - {name: cv, problems: *compared}
        - {name: stars, problems: *compared}
        - {name: scikit-learn, problems: *with-edges}  # it takes most of the study's time
        - {name: qgraph, problems: *compared}
        - {name: huge-ric, problems: *compared}
        - {name: huge-ebic, problems: *compared}
        - {name: huge-stars, problems: *compared}
      paper: [*ours, scikit-learn, qgraph, huge-ric, huge-ebic, huge-stars]
    replicates: {smoke: 1, workstation: 20}
    time_limit: {smoke: 20, workstation: 120, paper: 3000}
    threads: 1
