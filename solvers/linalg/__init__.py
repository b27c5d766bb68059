"""Linear algebra that knows nothing of either model."""
