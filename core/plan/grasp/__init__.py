"""Taking hold of things: where each hand goes on a prop, and the shape of its fingers."""
