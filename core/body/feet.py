"""The size of a foot."""

from .skeleton import Skeleton


def ankle_height(skeleton: Skeleton) -> float:
    """Above the floor, with the foot flat."""
    return float(skeleton.sole_depth - skeleton.rest_offsets[skeleton.index["right_toe"], 2])
