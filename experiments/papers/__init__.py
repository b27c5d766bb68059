"""One module per paper, each with `experiments(config)`. They are found by listing."""
