"""Do the modules of stock returns follow the sectors? Needs: invcov data fetch stocks"""

import matplotlib.pyplot as plt
import pandas as pd

import invcov
from invcov.generators.stocks import stocks

data = stocks()
# Ranks keep a stock split, which looks like a crash, from deciding a correlation.
network = invcov.fit(pd.DataFrame(data.returns, columns=data.tickers), rank=True)
print(f"penalty {network.record['penalty']:.3f}, {len(network.edges())} edges")

network.save("stocks", force=True)  # this finds the modules, and writes stocks/network.html
network = invcov.load("stocks")
counts = pd.crosstab(pd.Series(data.sectors), pd.Series(network.record["modules"]))
largest = counts.loc[:, 10:1:-1]

figure, (left, right) = plt.subplots(1, 2, figsize=(12, 6), width_ratios=(3, 2), layout="tight")
network.plot(left)
largest.T.plot.barh(stacked=True, ax=right, xlabel="stocks", ylabel="module")
right.legend(title="sector", loc="lower right", fontsize=8)
figure.savefig("stocks.png")
