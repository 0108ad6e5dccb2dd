"""A simulated home and robot, in MuJoCo."""
