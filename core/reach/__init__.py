"""Planning a reach: paths, timing, postures and the constrained solver."""
