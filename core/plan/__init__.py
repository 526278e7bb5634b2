"""Planning, from coarse to fine: stances, routes, footsteps, reaches, grasps and tasks."""
