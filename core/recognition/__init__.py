"""Finding a humanoid in a tree of bones, and tying its bones to a Skeleton."""
