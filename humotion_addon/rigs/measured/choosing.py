"""Choosing each part's control from how the body answered the nudges."""

from collections.abc import Iterable

import numpy as np

from ....core.arrays import norm
from ..controls import Control, Handle
from .evidence import FOLLOWS, NEAR, STAYS, Evidence
from .ik_limbs import IkLimbs

# The least and the most of a control's turn that the end of a chain may take, if the control turns several joints.
_SHARED = (0.4, 3.5)


class Chooser:
    """Finds the controls, in the order in which they are to be solved.

    Attributes:
        controls: with `root` left out.
    """

    def __init__(self, seen: Evidence) -> None:
        self.seen, skeleton, nudger = seen, seen.skeleton, seen.nudger
        self.controls: list[Control] = []
        self.root: int | None = None
        self._choose_trunk()
        self.ik = IkLimbs(seen, self._taken())
        self.controls += self.ik.controls
        steered = {joint for limb in self.ik.targets for joint in limb[:2]} | {
            each.joints[0] for each in self.controls if each.turns
        }
        for joint in reversed(range(1, len(skeleton.names))):
            if joint not in steered and skeleton.names[joint] not in skeleton.rigid:
                self._choose_turner(joint)
        self.controls[1:] = sorted(
            self.controls[1:], key=lambda each: (max(each.joints), len(each.joints), not each.slides)
        )
        self.controls += [
            Control(each, (skeleton.index["head"],), slides=True, rides=True)
            for each in self._free(nudger.gaze_targets)
        ]

    def _taken(self) -> set[Handle]:
        return {each for each in (self.root, *(control.handle for control in self.controls)) if each is not None}

    def _free(self, handles: Iterable[Handle]) -> list[Handle]:
        taken = self._taken()
        return [each for each in handles if each not in taken]

    def _choose_trunk(self) -> None:
        trunk = [0, *self.seen.skeleton.joints_of("spine")]
        movers = [handle for handle in self.seen.shifts if self.seen.carried(handle)[0]]

        def carrier_merit(handle: Handle) -> tuple[float, ...]:
            carried = self.seen.carried(handle)
            turns = self.seen.follows(handle, 0) and self.seen.keeps_hips(handle)
            return (
                not self.seen.is_on_floor(handle),
                handle == self.seen.chosen.get("body"),
                carried[trunk].sum(),
                turns,
                self.seen.appeal(handle, "body"),
                self.seen.depths[handle] * -1,
            )

        def root_merit(handle: Handle) -> tuple[float, ...]:
            named = "root" in self.seen.nudger.bench.holder(handle).name.lower()
            return (
                handle == self.seen.chosen.get("root"),
                self.seen.carried(handle).sum(),
                self.seen.appeal(handle, "root"),
                named,
                -self.seen.depths[handle],
            )

        if (carrier := max(movers, key=carrier_merit, default=None)) is None:
            return
        roots = [
            each
            for each in movers
            if each != carrier and isinstance(each, int) and self.seen.is_on_floor(each) and self.seen.is_loose(each)
        ]
        self.root = max(roots, key=root_merit, default=None)
        hips = [
            handle
            for handle in self.seen.turns
            if handle not in (carrier, self.root)
            if self.seen.follows(handle, 0)
            and self.seen.keeps_hips(handle)
            and abs(self.seen.gain(handle, trunk[-1])[0]) < 2 * STAYS
        ]
        if hips:
            own = max(hips, key=lambda each: (self.seen.appeal(each, "pelvis"), self.seen.depths[each]))
            self.controls.append(Control(carrier, (0, trunk[-1]), slides=True))
            self.controls.append(Control(own, (0,)))
        else:
            self.controls.append(Control(carrier, (0,), slides=True))

    def _choose_turner(self, joint: int) -> None:
        """A control that turns this joint and not the one above; or for a chain's end, one that turns the chain."""
        skeleton, name = self.seen.skeleton, self.seen.skeleton.names[joint]
        part = "chest" if joint == skeleton.index["chest"] else name
        chain = skeleton.joints_of(name.rstrip("0123456789")) + [skeleton.index["head"]] * name.startswith("neck")
        chain = [*skeleton.joints_of("neck"), joint] if name == "head" else chain
        base, merits = skeleton.parents[chain[0]], {}
        for handle in self._free(each for each in self.seen.turns if joint in self.seen.nudger.reach[each]):
            (gain, stray), above = self.seen.gain(handle, joint), self.seen.gain(handle, skeleton.parents[joint])[0]
            stays = norm(self.seen.turns[handle].moves[joint]) < 0.25 * NEAR * self.seen.metre
            pure = (
                self.seen.follows(handle, joint)
                and abs(above) < STAYS
                and (stays or len(chain) > 1 or joint in (skeleton.index["chest"], skeleton.index["head"]))
            )
            shared = (
                len(chain) > 1
                and _SHARED[0] < gain < _SHARED[1]
                and stray < FOLLOWS * max(gain, 1)
                and abs(self.seen.gain(handle, base)[0]) < STAYS
            )
            # One that turns the joint above as much as this is that joint's, unless this is the end of the chain.
            shared &= abs(gain - above) > 0.15 or part in ("chest", "head")
            if pure or shared:
                below = [each for each in range(joint + 1, len(skeleton.names)) if skeleton.parents[each] == joint]
                carries = np.mean([self.seen.carries(handle, each) for each in below]) if below else 1.0
                merits[handle] = (
                    (
                        self.seen.chosen.get(part) == handle,
                        carries > 0.5,
                        pure,
                        self.seen.appeal(handle, part),
                        self.seen.depths[handle],
                    ),
                    1.0 if pure or abs(gain - 1) < 0.15 else gain,
                )
        if merits:
            handle = max(merits, key=lambda each: merits[each][0])
            self.controls.append(Control(handle, (joint,), gain=merits[handle][1]))
