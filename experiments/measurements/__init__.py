"""What is measured, but is not a plain run."""
