"""Printed results set against reproduced ones, and the report that shows them."""
