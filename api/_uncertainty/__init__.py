"""How sure each edge is: the bootstrap, and tests of single pairs."""
