"""What runs a method of either model: its limits, its callback and its stopping rule."""
