"""Other packages' solvers, called through their documented interfaces. All are optional."""
