"""What `invcov fit` writes."""
