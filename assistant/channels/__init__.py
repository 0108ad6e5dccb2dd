"""Ways to reach the robot from afar: Telegram, Slack, a web page and MCP."""
