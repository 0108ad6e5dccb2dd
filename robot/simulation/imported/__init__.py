"""Other people's worlds: MJCF and Gazebo SDF files, converted once and kept in the cache."""
