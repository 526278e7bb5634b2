"""Changing captured motion: its structure, bending it to new targets, and moving it to other bodies."""
