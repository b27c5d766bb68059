"""One module for each family of formats. Each gives rows of text, or columns of numbers."""
