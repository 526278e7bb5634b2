"""Cameras, lights and stand-in bodies for pictures."""
