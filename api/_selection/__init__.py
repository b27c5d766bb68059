"""Choosing the penalty: one search, and one file for each criterion."""
