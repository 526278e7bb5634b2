"""Learning motion from captured reaches, and the model file."""
