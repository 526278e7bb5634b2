"""Tasks of several steps: going to things, grasping, carrying and placing them."""
