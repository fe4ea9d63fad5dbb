"""Samplers, intervals, convergence and seeds."""
