"""The body and its senses."""
