"""Operators, panels, their settings and the live preview."""
