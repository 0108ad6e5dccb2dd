"""Fetching and running neural models."""
