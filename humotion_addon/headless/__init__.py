"""The command line and its rendering. In the pip package, not in the extension zip."""
