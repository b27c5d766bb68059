"""The graphical lasso: a sparse precision matrix."""
