"""Whole estimators, ours and other packages', against the truth and against the best penalty."""

# Labels of estimators, and values of the tag `graph`, in runs.yaml.
BEST, DEFAULT, LASSO = "best penalty", "default", "lasso weights"
NOISE, PLAIN_GRAPHS = "noise", ("chain", "hubs", "grid", "random")
WIDE_GRAPHS = ("wide chain", "wide hubs", "wide grid")  # on which only the default runs
SLOPED_GRAPHS = ("chain", "strong chain", "hubs", "grid", *WIDE_GRAPHS)
