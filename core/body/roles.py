"""The names of a body's parts. No numpy here, so that panels can list them without loading it."""

SIDES = ("right", "left")
FINGERS = ("thumb", "index", "middle", "ring", "little")
ARM, LEG = ("upper_arm", "forearm", "hand"), ("thigh", "shin", "foot")


def sided(part: str, side: str) -> str:
    return f"{side}_{part}"


def other_side(side: str) -> str:
    return SIDES[1 - SIDES.index(side)]


ROLES = (
    "pelvis",
    "chest",
    "head",
    *(sided(part, side) for side in SIDES for part in ("clavicle", *ARM, *LEG, "toe")),
)
OPTIONAL_ROLES = frozenset(sided(part, side) for side in SIDES for part in ("clavicle", "toe"))
# What a control can be chosen for. The body is what carries the trunk, and the root what stands for the ground.
CONTROLLED = ("root", "body", *ROLES)
# What may be retargeted on its own, and the groups of joints that each is made of.
BODY_PARTS = {
    "upper_body": ("spine", "head", "right_arm", "left_arm"),
    "lower_body": ("lower_body",),
    "legs": ("lower_body",),
    "spine": ("spine",),
    "head": ("head",),
    "arms": ("right_arm", "left_arm"),
    "right_arm": ("right_arm",),
    "left_arm": ("left_arm",),
    "fingers": ("right_fingers", "left_fingers"),
}


def mirror_of(side: str) -> tuple[float, float, float]:
    """Multiply positions by this to see either hand as the right one."""
    return (1.0 if side == "right" else -1.0, 1.0, 1.0)
