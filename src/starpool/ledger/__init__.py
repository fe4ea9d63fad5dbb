"""The ledger, which compares each paper's printed results with the reproduced ones, and its HTML report."""
