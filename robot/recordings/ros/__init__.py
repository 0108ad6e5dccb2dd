"""Decodes ROS messages. It reads only their fields, so messages from rclpy and from bags serve alike."""
