"""Any ROS 2 robot, through the user's own ROS. Only `session` imports it, and only when asked."""
