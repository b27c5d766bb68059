"""One module per paper, each with a dict `EXHIBITS`. They are found by listing."""
