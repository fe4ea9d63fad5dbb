"""Hierarchical Bayesian inference of a population from its objects' posteriors. Nothing here is astronomical."""
