"""The clock, and what the machine offers: memory and threads."""
