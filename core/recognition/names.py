"""Reading a body's parts from bone names."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..body.roles import ARM, LEG, SIDES, sided
from . import vocabulary
from .bones import BoneTree
from .vocabulary import NOISE, SIDE_WORDS, SPELLINGS

_ENGLISH = {word: f" {english} " for english, words in vocabulary.TRANSLATIONS.items() for word in words.split()}
_FOREIGN = re.compile("|".join(sorted(_ENGLISH, key=len, reverse=True)))
_PARTS = {stem for stems in SPELLINGS.values() for stem in stems} | {"fingers", "thumb", "hipjoint"}
# A word in this share of a rig's names is the character's or the tool's own.
_AFFIX_SHARE = 0.6
# A person's forearm, as a share of the upper arm.
_FOREARM = 0.85
# The later of two wrists must fit better by this share of a usual forearm.
_LATER_WRIST = 0.1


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
        at = next((at for at, word in enumerate(self.words) if word in SIDE_WORDS), len(self.words))
        return "".join(word for word in self.words[at + 1 :] if word not in NOISE)

    @cached_property
    def segment_stem(self) -> str:
        """The "arm" of "c_arm_twist_offset.r"."""
        return "".join(word for word in self.words if not (word in SIDE_WORDS or word in NOISE | vocabulary.SEGMENTS))

    @property
    def finger(self) -> str | None:
        return next((finger for word, finger in vocabulary.FINGER_WORDS.items() if word in self.stem), None)

    @property
    def is_appendage(self) -> bool:
        return any(word in self.stem for word in vocabulary.APPENDAGES)


@lru_cache(maxsize=8192)
def parse_name(name: str, affixes: frozenset[str] = frozenset()) -> BoneName:
    local = re.split(r"[:|]", name)[-1]
    if not local.isascii():
        local = _FOREIGN.sub(lambda found: _ENGLISH[found[0]], unicodedata.normalize("NFKC", local))
    words = [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", local)]
    words = [part for word in words if word not in affixes for part in _without_joined_side(word)]
    side = next((SIDE_WORDS[word] for word in words if word in SIDE_WORDS), None)
    stem = "".join(word for word in words if word not in SIDE_WORDS and word not in NOISE)
    is_helper = local.startswith("__") or not vocabulary.HELPERS.isdisjoint(words)
    return BoneName(side, stem, is_helper, not vocabulary.ENDS.isdisjoint(words), tuple(words))


def _without_joined_side(word: str) -> tuple[str, ...]:
    if joined := re.fullmatch(r"(left|right)(.+)", word):
        return joined.groups()
    return (word[0], word[1:]) if word[0] in "lr" and word[1:] in _PARTS and word not in _PARTS else (word,)


def names_of(tree: BoneTree) -> tuple[BoneName, ...]:
    """Each bone's name, less any prefix or suffix that most of the deforming ones share."""
    return _parse_all(tree.names, tree.deforms.tobytes())


@lru_cache(maxsize=16)
def _parse_all(names: tuple[str, ...], deforms: bytes) -> tuple[BoneName, ...]:
    own = [name for name, deforming in zip(names, deforms, strict=True) if deforming]
    counts = Counter(word for name in own for word in set(parse_name(name).words))
    shared = {word for word, count in counts.items() if count > _AFFIX_SHARE * len(own)}
    affixes = frozenset(shared - SIDE_WORDS.keys() - _PARTS - NOISE)
    return tuple(parse_name(name, affixes) for name in names)


def find_named(tree: BoneTree, stems: tuple[str, ...], side: str | None, among: list[int] | None = None) -> list[int]:
    """Bones that bear one of these stems: deforming ones first, then by spelling, by skin, and from the root."""
    found, names = [], names_of(tree)
    for bone in range(len(tree.names)) if among is None else among:
        name = names[bone]
        if name.side != side or name.is_helper or name.is_end:
            continue
        for rank, stem in enumerate(stems):
            # A name with no side has nothing to mark where its prefix ends.
            if stem in (name.stem, name.stem_after_side) or (side is None and name.words[-1:] == (stem,)):
                loosely = stem not in (name.stem, name.stem_after_side)
                found.append((not tree.deforms[bone], "def" not in name.words, loosely, rank, bone))
                break
    ranks = Counter(each[:-1] for each in found)
    found.sort(key=lambda each: (each[:-1], ranks[each[:-1]] > 1 and not tree.skinned[each[-1]], each[-1]))
    return [bone for *_, bone in found]


def limbs_by_name(tree: BoneTree) -> dict[str, int]:
    """The limb roles that names give away, where each limb is a chain."""
    roles: dict[str, int] = {}
    for side in SIDES:
        for parts in (ARM, LEG):
            roles.update(zip((sided(part, side) for part in parts), _named_limb(tree, parts, side), strict=False))
    return roles


def _named_limb(tree: BoneTree, parts: tuple[str, str, str], side: str) -> list[int]:
    uppers, lowers, ends = (find_named(tree, SPELLINGS[part], side) for part in parts)
    for upper in uppers:
        below = set(tree.descendants(upper))
        for lower in (bone for bone in lowers if bone in below):
            # Feet and hands may hang from the root or from a control instead of their limb.
            beyond = set(tree.descendants(lower))
            ends = [bone for bone in ends if bone in beyond] or ends
            return [upper, lower, *(_true_wrist(tree, upper, lower, ends) if parts == ARM else ends[:1])]
    return []


def _true_wrist(tree: BoneTree, upper: int, lower: int, ends: list[int]) -> list[int]:
    """Acclaim's "wrist" is a twist bone in the forearm, and its "hand" begins at the wrist."""
    usual = _FOREARM * tree.distance(upper, lower)
    chain = ends[:1] + [bone for bone in ends[1:2] if tree.parents[bone] == ends[0]]
    misfits = [abs(tree.distance(lower, bone) - usual) for bone in chain]
    return [chain[int(np.argmin(np.add(misfits, [0, _LATER_WRIST * usual][: len(chain)])))]] if chain else []
