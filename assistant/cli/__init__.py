"""The `errand` command."""
