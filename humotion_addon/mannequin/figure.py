"""A body's build, and the helpers that the parts of its skin share.

The trunk's breadths and depths are the survey's. All other proportions of the skin are set by looking at renders.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Array
from ...core.body.anthropometry import Measurements, body_of_stature, fleshed
from ...core.body.mannequin import Bone, lay_out_bones


@dataclass(frozen=True, eq=False)
class Figure:
    size: Measurements
    sex: str

    @cached_property
    def bones(self) -> dict[str, Bone]:
        return lay_out_bones(self.size)

    @cached_property
    def flesh(self) -> Measurements:
        """With the breadths and depths that go with its mass."""
        return fleshed(self.sex, self.size)

    @property
    def fullness(self) -> float:
        """How thick its limbs are, against those of a typical body of its sex and stature."""
        return float(np.clip(self.size.mass / body_of_stature(self.sex, self.size.stature).mass, 0.6, 2.0) ** 0.5)

    @property
    def is_female(self) -> bool:
        return self.sex == "female"

    def limb(self, side: str) -> dict[str, Bone]:
        """The bones whose names end in ".L" or ".R", without that."""
        return {name.removesuffix(side): bone for name, bone in self.bones.items() if name.endswith(side)}


def along(bone: Bone, share: float) -> Array:
    return bone.head + share * (bone.tail - bone.head)


def mixed(first: str, second: str, share: float) -> dict[str, float]:
    return {first: 1 - share, second: share}


def bump(*terms: tuple[Array, float, float]) -> Array:
    """A smooth hill of height 1. Each term is a coordinate, where the top lies along it, and how wide the hill is."""
    return np.exp(-np.sum([((values - middle) / width) ** 2 for values, middle, width in terms], axis=0))
