"""Daily returns of 452 stocks of the S&P 500, with their sectors."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from invcov.generators.genes import read_r_objects
from invcov.generators.model import Draw, Floats


@dataclass(frozen=True)
class Stocks:
    """Log returns, days in rows. Prices are not adjusted for splits, so a rank transform suits."""

    returns: Floats
    tickers: list[str]
    sectors: list[str]


def stocks() -> Stocks:
    """The data of `invcov data fetch stocks`."""
    stored = read_r_objects("stocks")["stockdata"]
    prices = np.asarray(stored["data"], dtype=np.float64)
    tickers, sectors, _ = np.asarray(stored["info"]).reshape((-1, 3), order="F").T.tolist()
    return Stocks(np.diff(np.log(prices), axis=0), tickers, sectors)


def ranked_returns() -> Draw:
    """Each stock's returns, replaced by the normal quantiles of their ranks."""
    from scipy.stats import rankdata

    returns = stocks().returns
    return Draw(samples=ndtri(rankdata(returns, axis=0) / (len(returns) + 1)))
