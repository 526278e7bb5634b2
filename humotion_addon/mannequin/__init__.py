"""A skinned mannequin, built by code."""
