"""The hot loops, in Cython. Each has a plain NumPy twin in the tests."""
