"""Download external files, and choose among the providers of an input."""
