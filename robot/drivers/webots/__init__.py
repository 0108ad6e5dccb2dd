"""A four-wheeled robot with two cameras on a turning plate, in Webots, driven as an external controller."""
