"""Going from one stance to another: the floor plan, a route over it, footsteps, and the gait that takes them."""
