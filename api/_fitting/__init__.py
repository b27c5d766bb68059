"""From a table to a network, for `invcov fit` and `invcov.fit` alike."""
