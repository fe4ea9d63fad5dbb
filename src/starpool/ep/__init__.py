"""Distributed expectation propagation (EP): Sahai (2018), Chapter 2."""
