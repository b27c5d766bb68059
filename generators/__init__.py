"""Synthetic models and the real data sets. Private: the workflow and benchmarks use them."""
