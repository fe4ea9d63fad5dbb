"""One package for each paper: its inputs, workflow steps, own samplers, figures and tables."""
