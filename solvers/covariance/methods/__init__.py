"""The methods for the covariance problem. Each yields iterates, which the driver judges."""
