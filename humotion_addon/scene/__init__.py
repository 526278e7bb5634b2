"""The scene as Humotion reads it: targets, obstacles, props, clips, and state that is borrowed and given back."""
