"""What the robot knows, kept in one SQLite file."""
