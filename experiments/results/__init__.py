"""A results folder: its files, their provenance, and loading and publishing them."""
