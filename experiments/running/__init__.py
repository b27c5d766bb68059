"""Running one job: in a process of its own, under limits, and judged."""
