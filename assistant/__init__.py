"""The conversation: agent, language models, speech, channels, command line and settings."""
