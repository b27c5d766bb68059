"""Studies: ours, in the YAML files here, and a user's, through one mechanism."""
