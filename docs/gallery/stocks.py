"""Do the modules of stock returns follow the sectors? Needs: invcov data fetch stocks"""

import matplotlib.pyplot as plt
import pandas as pd
from sklearn.metrics import adjusted_rand_score

import invcov
from invcov.generators.stocks import stocks

data = stocks()
# Ranks keep a stock split, which looks like a crash, from deciding a correlation.
network = invcov.fit(pd.DataFrame(data.returns, columns=data.tickers), rank=True)

sector, module = pd.Series(data.sectors, data.tickers), network.modules()
edges, joined = network.edges(), module > 0
within = (edges["source"].map(sector) == edges["target"].map(sector)).mean()
agreement = adjusted_rand_score(sector[joined], module[joined])
print(f"{len(edges)} edges, {within:.0%} within a sector; adjusted Rand index {agreement:.2f}")

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 5.5), width_ratios=(3, 2), layout="tight")
network.plot(left, min_weight=0.03)
largest = pd.crosstab(module, sector).loc[10:1:-1]
largest.plot.barh(stacked=True, ax=right, xlabel="stocks", ylabel="module")
right.legend(title="sector", loc="lower right", fontsize=8)
figure.savefig("stocks.png")
