"""The Snakemake workflow: its plan, its rules, and the steps behind them."""
