"""Telling the user what a new motion did to the animation that was there."""

from dataclasses import dataclass, field

import bpy
import numpy as np

from ...core.arrays import Array
from . import takes
from .tracks import Track, listed, named

# Values by which a modifier may change the motion, or the user's curve move under a hand-back, with no warning.
NOTICED = 1e-3


@dataclass
class Losses:
    """What writing did to one object's earlier animation.

    Attributes:
        rejoin: up to this frame the hand-back covers animation of the user's that moves.
    """

    owner: bpy.types.Object
    last: float
    remedy: str
    rejoin: float = -np.inf
    lost: list[str] = field(default_factory=list)
    modified: list[str] = field(default_factory=list)
    overlapped: set[int] = field(default_factory=set)

    def lose(self, track: Track, keys: Array) -> None:
        self.lost += [track.data_path] * int(keys.sum())

    def warnings(self) -> list[str]:
        said = []
        if count := len(self.lost):
            keys = f"{count} keys of yours on" if count > 1 else "1 key of yours on"
            said.append(f"The motion replaces {keys} {named(self.owner, self.lost)}. {self.remedy}".strip())
        if self.rejoin > self.last:
            said.append(f"From frame {self.last:g} the body eases back into your animation, by frame {self.rejoin:g}.")
        said += modifier_warnings(self.owner, self.modified)
        if names := [name for number, name in takes.names_in(self.owner).items() if number in self.overlapped]:
            said.append(f"The motion runs over keys of the task {listed(names)}. Move one, and generate it again.")
        return said


def modifier_warnings(owner: bpy.types.Object, data_paths: list[str]) -> list[str]:
    return [f"Curve modifiers on {named(owner, data_paths)} change the motion. Mute them to see it."] * bool(data_paths)
