"""Finding the large entries of S, and their connected components."""
