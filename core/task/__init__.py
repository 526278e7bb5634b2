"""Tasks of several steps: grasping, carrying and placing things."""
