"""One module per paper, each with a list `CLAIMS`. They are found by listing."""
