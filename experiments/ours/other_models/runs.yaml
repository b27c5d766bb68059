# Whole calls to a relative error of 1e-6, on real genes. The two groups are the patients, dealt in turn.
paper: Other packages

shared:
  - &calls
    accuracy: 1.0e-6
    time_limit: {smoke: 20, quick: 30, workstation: 300, paper: 30000}
    repeats: {smoke: 1, quick: 3}
    repeat_below: 5

studies:
  other-models:
    <<: *calls
    title: Several groups, and hidden factors
    tables: [""]
    parts:
      - model: joint
        arguments: {groups: 2, coupling: 0.1}
        problems:
          smoke: [{generator: shared-graph, p: 12, groups: 2, n: 40, penalties: [0.15]}]
          quick: [{generator: shared-graph, p: 100, groups: 2, penalties: [0.2]}]
          workstation:
            - {generator: er, form: samples, penalties: [0.4]}
            - {generator: arabidopsis, form: samples, penalties: [0.45]}
            - {generator: leukemia, form: samples, penalties: [0.5]}
            - {generator: hereditary, form: samples, penalties: [0.75]}
        methods:
          smoke: [auto, admm, r-jgl]
          workstation:
            - auto
            - {name: gglasso-joint, behind: {workstation: auto, paper: null}}
            - {name: r-jgl, behind: {workstation: auto, paper: null}}
        lost_by: 25
        first_tolerance: {auto: 1.0e-5, gglasso-joint: 1.0e-5, r-jgl: 1.0e-4}
      - model: latent
        problems:
          smoke: [{generator: hidden-factors, p: 12, penalties: [0.1], arguments: {rank_penalty: 1}}]
          quick: [{generator: hidden-factors, p: 100, penalties: [0.1], arguments: {rank_penalty: 2}}]
          workstation:
            - {generator: er, penalties: [0.15], arguments: {rank_penalty: 6}}
            - {generator: arabidopsis, penalties: [0.15], arguments: {rank_penalty: 6}}
            - {generator: leukemia, penalties: [0.15], arguments: {rank_penalty: 10}}
            - {generator: hereditary, penalties: [0.2], arguments: {rank_penalty: 25}}
        methods:
          smoke: [deflated-glasso, admm]
          workstation:
            - deflated-glasso
            - {name: gglasso-latent, behind: {workstation: deflated-glasso, paper: null}}
        lost_by: 8
        first_tolerance: {deflated-glasso: 1.0e-5, gglasso-latent: 1.0e-5}
