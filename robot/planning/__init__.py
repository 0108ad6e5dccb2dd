"""Routes, and how to follow them."""
