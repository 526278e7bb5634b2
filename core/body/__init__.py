"""Skeletons and their motions, kinematics, shape and anthropometry."""
