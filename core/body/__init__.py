"""The human body: recognising one in a bone tree, its joints, ranges, mass and motion."""
