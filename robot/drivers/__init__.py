"""A folder for each kind of robot that Errand can drive."""
