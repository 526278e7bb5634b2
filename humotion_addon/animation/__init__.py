"""Actions, keys and NLA. Only this package writes keys, and only it decides which are Humotion's."""
