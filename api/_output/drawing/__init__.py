"""The picture of a network, which the page and `plot()` both show."""
