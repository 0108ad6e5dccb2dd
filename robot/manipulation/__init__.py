"""Grasping and placing: from depth points to paths for the arm. All of it is in the base frame."""
