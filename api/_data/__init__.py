"""From a table of numbers to the covariance that a solver sees."""
