"""Plots, tables and the report. They read result tables, and never run a solver."""
