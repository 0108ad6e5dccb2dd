"""The offline interpreter: sentences to intents with no language model."""
