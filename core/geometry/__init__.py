"""Rotations, curves and simple solids, batched over leading axes."""
