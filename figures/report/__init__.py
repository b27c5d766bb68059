"""The HTML report of a results folder, and the Markdown index of the published results."""
