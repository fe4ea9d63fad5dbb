"""The `starpool` command."""
