"""Numbers from the papers, for tables and claims to set ours against."""
