"""The expectation propagation (EP) experiments of Sections 2.3 and 2.4."""
