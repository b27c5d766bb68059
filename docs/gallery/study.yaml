studies:
  recovery:
    problems:
      - {generator: random, p: 100, n: [50, 200, 800]}
    penalties: {from: 0.9, to: 0.1, count: 7}
    methods: [auto]
    trace: false
