"""The one judge of every method and peer, and the data that it judges by."""
