"""Distributed expectation propagation: Sahai (2018), Chapter 2."""
