"""Support for the Snakemake workflow: planning a run, calling a step, and the steps that all studies share."""
