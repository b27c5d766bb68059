"""The 25 items of a personality test. Needs bfi.csv, from the R package psych."""

import pandas as pd

import invcov

answers = pd.read_csv("bfi.csv").loc[:, "A1":"O5"]

# Answers are on a scale from 1 to 6, and some people skipped a question.
network = invcov.fit(answers, correlation="polychoric", missing="pairwise", bootstrap=100)
edges = network.edges()
print(f"{len(edges)} edges, {(edges['stability'] >= 0.95).sum()} of them in 95% of the draws")
print(edges.nlargest(5, "partial_correlation").round(2))

network.plot(min_weight=0.05).figure.savefig("questionnaire.png")
