"""Prompt texts, one file each, and their loader."""
