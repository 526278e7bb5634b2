"""Driving any control rig by what its controls are seen to do, with no knowledge of how it was built."""
