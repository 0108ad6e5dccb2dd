"""Recordings and map files, in and out."""
