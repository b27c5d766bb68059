"""The workflow that reruns the papers. Private: use `invcov reproduce` or Snakemake."""
