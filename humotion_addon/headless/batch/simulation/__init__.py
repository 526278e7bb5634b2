"""One run, from its description to its scores. All of this runs in a child process."""
