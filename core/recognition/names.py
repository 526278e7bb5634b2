"""Reading a body's parts from bone names, in the spellings that rigging tools use."""

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache

from ..body.roles import ARM, LEG, SIDES, sided
from .bones import BoneTree

_SIDE_WORDS = {"r": "right", "rt": "right", "right": "right", "l": "left", "lf": "left", "lt": "left", "left": "left"}
_NOISE = {
    "def",
    "org",
    "cc",
    "base",
    "jt",
    "j",
    "bip",
    "b",
    "c",
    "a",
    "bone",
    "joint",
    "jnt",
    "bn",
    "bend",
    "mixamorig",
}
_HELPERS = {"twist", "roll", "ik", "fk", "pole", "target", "share", "mch", "ctrl", "control", "tweak", "vis", "wgt"}
_ENDS = {"end", "leaf", "nub", "tip", "top", "site"}
# Earlier spellings win. "shoulder", "hip" and "leg" mean different bones to different tools, so they come last.
_SPELLINGS = {
    "upper_arm": ("upperarm", "uparm", "armupper", "shldr", "humerus", "arm", "shoulder"),
    "forearm": ("forearm", "lowerarm", "loarm", "lowarm", "armlower", "elbow", "radius"),
    "hand": ("wrist", "hand"),
    "thigh": ("thigh", "upperleg", "upleg", "legupper", "femur", "leg", "hip"),
    "shin": ("shin", "calf", "lowerleg", "loleg", "lowleg", "leglower", "knee", "tibia", "leg"),
    "foot": ("ankle", "foot"),
}
_FINGER_WORDS = {
    "thumb": "thumb",
    "index": "index",
    "mid": "middle",
    "ring": "ring",
    "pink": "little",
    "little": "little",
}


@dataclass(frozen=True)
class BoneName:
    """A name taken apart: "mixamorig7:LeftForeArm" is the left "forearm"."""

    side: str | None
    stem: str
    is_helper: bool
    is_end: bool
    words: tuple[str, ...]

    @cached_property
    def stem_after_side(self) -> str:
        """The "arm" of "Character1_LeftArm"."""
        at = next((at for at, word in enumerate(self.words) if word in _SIDE_WORDS), len(self.words))
        return "".join(word for word in self.words[at + 1 :] if word not in _NOISE)

    @property
    def finger(self) -> str | None:
        return next((finger for word, finger in _FINGER_WORDS.items() if word in self.stem), None)


@lru_cache(maxsize=4096)
def parse_name(name: str) -> BoneName:
    local = re.split(r"[:|]", name)[-1]
    words = [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", local)]
    if words and (joined := re.fullmatch(r"(left|right)(.+)", words[0])):
        words[:1] = joined.groups()
    side = next((_SIDE_WORDS[word] for word in words if word in _SIDE_WORDS), None)
    stem = "".join(word for word in words if word not in _SIDE_WORDS and word not in _NOISE)
    is_helper = local.startswith("__") or not _HELPERS.isdisjoint(words)
    return BoneName(side, stem, is_helper, not _ENDS.isdisjoint(words), tuple(words))


def find_named(tree: BoneTree, stems: tuple[str, ...], side: str | None, among: list[int] | None = None) -> list[int]:
    """Bones that bear one of these stems, after any character's prefix: best spelling first, then from the root."""
    found = []
    for bone in range(len(tree.names)) if among is None else among:
        name = parse_name(tree.names[bone])
        if name.side != side or name.is_helper or name.is_end:
            continue
        for rank, stem in enumerate(stems):
            if stem in (name.stem, name.stem_after_side):
                found.append(("def" not in name.words, rank, bone))
                break
    return [bone for *_, bone in sorted(found)]


def limbs_by_name(tree: BoneTree) -> dict[str, int]:
    """The limb roles that names give away."""
    roles: dict[str, int] = {}
    for side in SIDES:
        for parts in (ARM, LEG):
            roles.update(zip((sided(part, side) for part in parts), _named_limb(tree, parts, side), strict=False))
    return roles


def _named_limb(tree: BoneTree, parts: tuple[str, str, str], side: str) -> list[int]:
    uppers, lowers, ends = (find_named(tree, _SPELLINGS[part], side) for part in parts)
    for upper in uppers:
        below = set(tree.descendants(upper))
        for lower in (bone for bone in lowers if bone in below):
            # Feet and hands may hang from the root or from a control instead of their limb.
            beyond = set(tree.descendants(lower))
            return [upper, lower, *([bone for bone in ends if bone in beyond] or ends)[:1]]
    return []
