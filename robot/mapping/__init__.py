"""Where the robot is, and what surrounds it."""
