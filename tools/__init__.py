"""What a model may call: typed intents, their dispatch and the running task."""
