"""What each bone's pose depends on: its parent, its constraints' targets and the drivers of its transform."""

import re
from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np

from ...core.arrays import norm
from ..animation import actions
from .armature import Armature
from .channels import TRANSFORMS
from .controls import Handle, is_active, target_handle

_TRACKING = ("DAMPED_TRACK", "TRACK_TO", "LOCKED_TRACK")


class Graph:
    """The dependencies as the rig's switches now stand.

    Attributes:
        in_chain: the bones that an IK constraint turns.
        driven: the bones whose own transform has a driver.
    """

    def __init__(self, armature: Armature) -> None:
        self._armature, self.in_chain, self.driven = armature, set[int](), set[int]()
        self._extra: dict[Handle, set[Handle]] = {}
        self._inputs: dict[Handle, set[Handle]] = {}
        for bone in armature.constrained:
            for ik in (each for each in armature.pose_bones[bone].constraints if each.type == "IK" and is_active(each)):
                chain = armature.tree.lineage(bone)[::-1][0 if ik.use_tail else 1 :][: ik.chain_count or None]
                self.in_chain.update(chain)
                for link in chain:
                    self._extra.setdefault(link, set()).update(chain, self._targets(ik))
        for curve in actions.drivers(armature.object):
            name, rest = actions.split_path(curve.data_path)
            if (bone := armature.tree.index.get(name or "", -1)) >= 0 and rest.startswith(TRANSFORMS[:2]):
                self.driven.add(bone)
                self._extra.setdefault(bone, set()).update(self._sources(curve.driver))

    def upstream(self, handles: Iterable[Handle]) -> set[Handle]:
        """These, and all that they depend on."""
        found, queue = set(), list(handles)
        for handle in queue:
            if handle not in found:
                found.add(handle)
                queue += self.inputs(handle)
        return found

    def is_direct(self, bones: Iterable[int]) -> bool:
        """Whether these bones are posed by their own channels and their parents' alone."""
        line = {each for bone in bones for each in self._armature.tree.lineage(bone)}
        holders = (self._armature.pose_bones[bone] for bone in line.intersection(self._armature.constrained))
        return line.isdisjoint(self._extra) and not any(
            is_active(each) for bone in holders for each in bone.constraints
        )

    def loose_gaze_targets(self, head: int, pelvis: int, radius: float) -> list[int]:
        """The topmost bone of each target that the face tracks, unless it follows the upper body or another object."""
        tree, body = self._armature.tree, self.upstream([head])
        face = np.flatnonzero(tree.deforms & (norm(tree.heads - tree.heads[head]) < radius)).tolist()
        upper, found = body - self.upstream([pelvis]), set()
        movers = self.upstream(each for each in face if head in tree.lineage(each)) - body
        aims = {
            tree.index.get(each.subtarget, head)
            for bone in movers.intersection(self._armature.constrained)
            for each in self._armature.pose_bones[bone].constraints
            if each.type in _TRACKING and is_active(each) and each.target == self._armature.object
        }
        for aim in aims:
            sources = self.upstream([aim])
            if sources.isdisjoint(upper) and all(isinstance(each, int) for each in sources):
                found |= {each for each in tree.lineage(aim) if each not in body and tree.parents[each] in {-1, *body}}
        return sorted(found)

    def inputs(self, handle: Any) -> set[Handle]:
        if handle not in self._inputs:
            if isinstance(handle, int):
                holder, parent = self._armature.pose_bones[handle], self._armature.tree.parents[handle]
                above = parent if parent >= 0 else None
            else:
                holder = handle
                above = target_handle(self._armature, handle.parent, handle.parent_bone)
            aims = (target for each in holder.constraints if is_active(each) for target in self._targets(each))
            self._inputs[handle] = {each for each in (above, *aims, *self._extra.get(handle, ())) if each is not None}
        return self._inputs[handle]

    def _targets(self, constraint: Any) -> set[Handle]:
        if constraint.type == "ARMATURE":
            pairs = [(each.target, each.subtarget) for each in constraint.targets if each.weight > 0]
        else:
            pairs = [
                (getattr(constraint, f"{p}target", None), getattr(constraint, f"{p}subtarget", ""))
                for p in ("", "pole_")
            ]
        return {handle for pair in pairs if (handle := target_handle(self._armature, *pair)) is not None}

    def _sources(self, driver: bpy.types.Driver) -> set[Handle]:
        own = (each for variable in driver.variables for each in variable.targets if each.id == self._armature.object)
        names = (each.bone_target or actions.split_path(each.data_path)[0] for each in own)
        return {self._armature.tree.index[name] for name in names if name in self._armature.tree.index}


def stretch_sliders(rig: bpy.types.Object) -> list[str]:
    """The data paths of the custom properties that are named for stretching, feed a driver, and are not at zero."""
    targets = (
        each for curve in actions.drivers(rig) for variable in curve.driver.variables for each in variable.targets
    )
    paths = dict.fromkeys(each.data_path for each in targets if each.id == rig)
    named = (path for path in paths if re.search(r'\["[^"]*stretch[^"]*"\]$', path, re.IGNORECASE))
    return [path for path in named if actions.channel_value(rig, path, 0)]
