"""From pixels to things."""
