"""Armatures in, keys out: reading a rig as a Skeleton, and writing a Motion to its controls."""
