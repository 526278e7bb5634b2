"""Choosing each part's control from how the body answered the nudges."""

from collections.abc import Iterable, Mapping

import numpy as np

from ....core.arrays import Array, angle_between, cross, dot, norm, perpendicular, reject, unit
from ....core.body.roles import ARM, LEG, SIDES, sided
from ....core.body.skeleton import Skeleton
from ....core.geometry import rotation
from ..controls import Control, Handle
from ..graph import stretch_sliders
from .nudging import TURN, Answer, Nudger, swing_gain

# Shares of a nudge: a joint that takes under the first stays, and one that strays by under the second follows.
_STAYS, _FOLLOWS = 0.3, 0.35
# The least and the most of a control's turn that the end of a chain may take, if the control turns several joints.
_SHARED = (0.4, 3.5)
# Nominal metres: of a nudge to the trunk; from a joint to its control's pivot; and over the floor for a root.
_SHIFT, _NEAR, _ON_FLOOR = 0.06, 0.05, 0.3
# Shares of a limb's length: by which its end is drawn in, and by which IK may then change a bone's length.
_DRAWN_IN, _STRETCH = 0.25, 0.06
# Radians by which an elbow or a knee must swing round for its pole.
_SWIVEL = 0.04
# The share by which a control is scaled, to see whether that lengthens a limb.
_GROWTH = 0.05
# The share by which a bent limb must shrink for that to be worth curing.
_SHRINKS = 0.005
Limb = tuple[int, int, int]


def limbs_of(skeleton: Skeleton) -> list[Limb]:
    firsts = (skeleton.index[sided(parts[0], side)] for side in SIDES for parts in (ARM, LEG))
    return [(at, at + 1, at + 2) for at in firsts]


class Chooser:
    """Finds the controls, in the order in which they are to be solved.

    Attributes:
        controls: with `root` left out.
        ik: the target of each limb that has one.
        scalers: for some of those, the control whose scale changes the limb's length.
        settings: by data path, the properties that keep the other limbs from shrinking.
    """

    def __init__(self, nudger: Nudger, chosen: Mapping[str, Handle]) -> None:
        self._nudger, self._chosen, skeleton = nudger, chosen, nudger.binding.skeleton
        self._skeleton, self._places = skeleton, nudger.joints[:, :3, 3]
        self._metre = nudger.binding.measure_unit(self._places[None])
        # From the rest pose, since the body may be bent double now.
        rest = nudger.bench.armature.tree.heads[list(nudger.binding.bones)]
        self._toes = [skeleton.index[sided("toe", side)] for side in SIDES]
        self._rest_floor = rest[self._toes].mean(axis=0)
        self._up = unit(rest[skeleton.index["head"]] - self._rest_floor)
        self.limbs = limbs_of(skeleton)
        self._depths = {handle: len(nudger.graph.upstream([handle])) for handle in nudger.reach}
        bodily = [handle for handle, joints in nudger.reach.items() if min(joints) < skeleton.body_count]
        turn = rotation.from_rotvec(TURN)
        self.turns = nudger.try_all(nudger.reach, lambda each: nudger.nudged(each, turn=turn), (0.0, 0.45))
        self.shifts = nudger.try_all(bodily, lambda each: nudger.nudged(each, shift=self.shift_for(each)), (0.45, 0.85))
        self.controls: list[Control] = []
        self.ik: dict[Limb, Handle] = {}
        self.scalers: dict[Limb, Handle] = {}
        self.settings: dict[str, float] = {}
        self.root: int | None = None
        self._choose_trunk()
        for limb in self.limbs:
            if (target := self._ik_target(limb)) is not None:
                self.ik[limb] = target
                self.controls.append(Control(target, limb[2:], slides=True, turns=self._follows(target, limb[2])))
        self._choose_swivels()
        steered = {joint for limb in self.ik for joint in limb[:2]} | {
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

    def shift_for(self, handle: Handle) -> Array:
        """Toward the root of the limb that it may move, so that IK has to bend it; or else down."""
        reach, pivot = self._nudger.reach[handle], self._nudger.pivot(handle)
        limbs = [limb for limb in self.limbs if limb[2] in reach]
        if not limbs or len(limbs) == len(self.limbs):
            return _SHIFT * self._metre * (0.3 * perpendicular(self._up) - self._up)
        root, middle, end = self._places[list(min(limbs, key=lambda limb: norm(self._places[limb[2]] - pivot)))]
        length, inward = norm(middle - root) + norm(end - middle), unit(root - end)
        # A target may have been left beyond the limb's reach.
        slack = max(0.0, float(dot(end - pivot, inward))) if norm(end - root) > 0.99 * length else 0.0
        return (_DRAWN_IN * length + slack) * inward + 0.03 * length * perpendicular(inward)

    def _free(self, handles: Iterable[Handle]) -> list[Handle]:
        taken = {self.root, *(each.handle for each in self.controls)}
        return [each for each in handles if each not in taken]

    def _appeal(self, handle: Handle, part: str) -> float:
        """The user's choice for this part wins, and their choices for other parts lose."""
        return (
            (np.inf if self._chosen.get(part) == handle else -1.0)
            if handle in self._chosen.values()
            else self._nudger.appeal[handle]
        )

    def _carried(self, handle: Handle) -> Array:
        """Which joints went along with its shift."""
        answer = self.shifts[handle]
        return norm(answer.moves - answer.shift) < _FOLLOWS * norm(answer.shift)

    def _choose_trunk(self) -> None:
        trunk = [0, *self._skeleton.joints_of("spine")]
        movers = [handle for handle in self.shifts if self._carried(handle)[0]]

        def carrier_merit(handle: Handle) -> tuple[float, ...]:
            carried = self._carried(handle)
            turns = self._follows(handle, 0) and self._keeps_hips(handle)
            return (
                not self._is_on_floor(handle),
                handle == self._chosen.get("body"),
                carried[trunk].sum(),
                turns,
                self._appeal(handle, "body"),
                self._depths[handle] * -1,
            )

        def root_merit(handle: Handle) -> tuple[float, ...]:
            named = "root" in self._nudger.bench.holder(handle).name.lower()
            return (
                handle == self._chosen.get("root"),
                self._carried(handle).sum(),
                self._appeal(handle, "root"),
                named,
                -self._depths[handle],
            )

        if (carrier := max(movers, key=carrier_merit, default=None)) is None:
            return
        roots = [
            each
            for each in movers
            if each != carrier and isinstance(each, int) and self._is_on_floor(each) and self._is_loose(each)
        ]
        self.root = max(roots, key=root_merit, default=None)
        hips = [
            handle
            for handle in self.turns
            if handle not in (carrier, self.root)
            if self._follows(handle, 0)
            and self._keeps_hips(handle)
            and abs(self._gain(handle, trunk[-1])[0]) < 2 * _STAYS
        ]
        if hips:
            own = max(hips, key=lambda each: (self._appeal(each, "pelvis"), self._depths[each]))
            self.controls.append(Control(carrier, (0, trunk[-1]), slides=True))
            self.controls.append(Control(own, (0,)))
        else:
            self.controls.append(Control(carrier, (0,), slides=True))

    def _is_on_floor(self, handle: Handle) -> bool:
        if isinstance(handle, int):
            offset = self._nudger.bench.armature.tree.heads[handle] - self._rest_floor
        else:
            offset = self._nudger.pivot(handle) - self._places[self._toes].mean(axis=0)
        return bool(dot(offset, self._up) < _ON_FLOOR * self._metre)

    def _is_loose(self, handle: Handle) -> bool:
        holder = self._nudger.bench.holder(handle)
        return not any((*holder.lock_location, *holder.lock_rotation))

    def _keeps_hips(self, handle: Handle) -> bool:
        """Whether both hip joints go round with it, as they do not for one that only bends the flesh."""
        answer, hips = self.turns[handle], [self._skeleton.index[sided("thigh", side)] for side in SIDES]
        was, now = (np.subtract(*each[hips, :3, 3]) for each in (answer.before, answer.after))
        return bool(norm(now - answer.turn @ was) < _FOLLOWS * norm(answer.turn @ was - was))

    def _gain(self, handle: Handle, joint: int) -> tuple[float, float]:
        """Only swings count, since a deforming bone may leave its twist to others."""
        if (answer := self.turns.get(handle)) is None:
            return 0.0, np.inf
        if any(joint in limb[:2] for limb in self.limbs):
            lines = (each[joint + 1, :3, 3] - each[joint, :3, 3] for each in (answer.before, answer.after))
        else:
            lines = (each[joint, :3, 1] for each in (answer.before, answer.after))
        return swing_gain(answer, *lines)

    def _follows(self, handle: Handle, joint: int) -> bool:
        gain, stray = self._gain(handle, joint)
        return abs(gain - 1) < _FOLLOWS and stray < _FOLLOWS

    def _ik_target(self, limb: Limb) -> Handle | None:
        def bends(answer: Answer) -> bool:
            was, now = (norm(np.diff(each[list(limb), :3, 3], axis=0)) for each in (answer.before, answer.after))
            root, _, end = answer.moves[list(limb)]
            followed = (
                dot(end, unit(answer.shift)) > 0.6 * _DRAWN_IN * was.sum() and angle_between(end, answer.shift) < 0.4
            )
            return bool(followed and norm(root) < _STAYS * norm(end) and np.abs(now - was).max() < _STRETCH * was.sum())

        def merit(handle: Handle) -> tuple[float, ...]:
            return (
                self._appeal(handle, self._skeleton.names[limb[2]]),
                self._follows(handle, limb[2]),
                -self._depths[handle],
            )

        return max((each for each in self._free(self.shifts) if bends(self.shifts[each])), key=merit, default=None)

    def _choose_swivels(self) -> None:
        """With the limbs bent, find what swings each elbow and knee round: a pole, or a bone that IK starts from."""
        nudger = self._nudger
        if not self.ik:
            return
        nudger.stand({target: nudger.nudged(target, shift=self.shift_for(target)) for target in self.ik.values()})
        places = nudger.joints[:, :3, 3]
        trunk = {0, self._skeleton.index["head"]}
        limb_of = {
            handle: limb
            for limb in self.ik
            for handle in self._free(nudger.reach)
            if limb[1] in nudger.reach[handle] and not trunk <= nudger.reach[handle]
            if not self._follows(handle, self._skeleton.parents[limb[0]])
        }

        def sideways(handle: Handle) -> Array:
            root, middle, end = places[list(limb_of[handle])]
            return nudger.nudged(handle, shift=0.3 * norm(end - root) * unit(cross(middle - root, end - root)))

        def twisted(handle: Handle) -> Array:
            """About whichever of its own axes lies most along the limb."""
            root, _, end = places[list(limb_of[handle])]
            axis = np.abs((end - root) @ nudger.poses[handle][0, :3, :3]).argmax()
            return nudger.nudged(
                handle, turn=rotation.from_rotvec(0.4 * np.eye(3)[1 if handle in nudger.graph.in_chain else axis])
            )

        def swivelling(answers: dict[Handle, Answer], limb: Limb) -> list[Handle]:
            return [each for each, answer in answers.items() if limb_of[each] == limb and _swivels(answer, limb)]

        poles = nudger.try_all((each for each in limb_of if each not in nudger.graph.in_chain), sideways, (0.85, 0.92))
        lacking = [handle for handle, limb in limb_of.items() if not swivelling(poles, limb)]
        twists = nudger.try_all(lacking, twisted, (0.92, 0.97))
        for limb in self.ik:
            part = self._skeleton.names[limb[1]]
            if found := swivelling(poles, limb):
                pole = max(found, key=lambda each: (self._appeal(each, part), self._depths[each]))
                self.controls.append(Control(pole, limb, slides=True, turns=False))
            elif found := swivelling(twists, limb):
                self._add_seeds(
                    limb,
                    max(
                        found,
                        key=lambda each: (
                            self._appeal(each, part),
                            each in nudger.graph.in_chain,
                            -self._depths[each],
                            -norm(nudger.pivot(each) - places[limb[0]]),
                        ),
                    ),
                )
        at_root = [
            each for each, limb in limb_of.items() if norm(nudger.pivot(each) - places[limb[0]]) < _NEAR * self._metre
        ]
        # Blender's stretchy IK shrinks both bones of a limb as it bends.
        shrunk = [
            limb for limb in self.ik if (_lengths(places, limb) / _lengths(self._places, limb) < 1 - _SHRINKS).all()
        ]
        scalable = [
            each for each in at_root if limb_of[each] in shrunk and not any(nudger.bench.holder(each).lock_scale)
        ]
        grown = nudger.try_all(
            scalable, lambda each: nudger.bases[each] @ np.diag([*[1 + _GROWTH] * 3, 1]), (0.97, 1.0)
        )
        for handle in sorted(grown, key=lambda each: (nudger.appeal[each], self._depths[each])):
            if _lengthens(grown[handle], limb_of[handle]):
                self.scalers[limb_of[handle]] = handle
        self._choose_settings([limb for limb in shrunk if limb not in self.scalers])
        nudger.stand({})

    def _choose_settings(self, limbs: list[Limb]) -> None:
        """For limbs that shrink and cannot be scaled, a slider of the rig's that stops it when it is at zero."""
        nudger, rig = self._nudger, self._nudger.bench.armature.object
        bent = nudger.joints[:, :3, 3]
        for path in stretch_sliders(rig) if limbs else ():
            with nudger.bench.setting({path: 0.0}):
                places = nudger.joints_of(nudger.bench.show({}, [])[0])[:, :3, 3]
            cured = [
                limb
                for limb in limbs
                if np.allclose(_lengths(places, limb), _lengths(self._places, limb), rtol=_SHRINKS)
            ]
            if cured and all(norm(places[limb[2]] - bent[limb[2]]) < 0.02 * _NEAR * self._metre for limb in self.limbs):
                self.settings[path] = 0.0

    def _add_seeds(self, limb: Limb, swivel: Handle) -> None:
        """Where both bones of the chain are free, IK starts from the very pose that it is to find."""
        nudger = self._nudger
        chain = [each for each in self._free(nudger.reach) if each in nudger.graph.in_chain and self._is_loose(each)]
        seeds = [
            next(
                (
                    each
                    for each in chain
                    if norm(nudger.pivot(each) - nudger.joints[joint, :3, 3]) < _NEAR * self._metre
                    and joint in nudger.reach[each]
                ),
                None,
            )
            for joint in limb[:2]
        ]
        if swivel in seeds and None not in seeds:
            self.controls += [
                Control(each, (joint,), solved=True)
                for each, joint in zip(seeds, limb, strict=False)
                if each is not None
            ]
        else:
            self.controls.append(Control(swivel, limb))

    def _choose_turner(self, joint: int) -> None:
        """A control that turns this joint and not the one above; or for a chain's end, one that turns the chain."""
        skeleton, name = self._skeleton, self._skeleton.names[joint]
        part = "chest" if joint == skeleton.index["chest"] else name
        chain = skeleton.joints_of(name.rstrip("0123456789")) + [skeleton.index["head"]] * name.startswith("neck")
        chain = [*skeleton.joints_of("neck"), joint] if name == "head" else chain
        base, merits = skeleton.parents[chain[0]], {}
        for handle in self._free(each for each in self.turns if joint in self._nudger.reach[each]):
            (gain, stray), above = self._gain(handle, joint), self._gain(handle, skeleton.parents[joint])[0]
            stays = norm(self.turns[handle].moves[joint]) < 0.25 * _NEAR * self._metre
            pure = (
                self._follows(handle, joint)
                and abs(above) < _STAYS
                and (stays or len(chain) > 1 or joint in (skeleton.index["chest"], skeleton.index["head"]))
            )
            shared = (
                len(chain) > 1
                and _SHARED[0] < gain < _SHARED[1]
                and stray < _FOLLOWS * max(gain, 1)
                and abs(self._gain(handle, base)[0]) < _STAYS
            )
            # One that turns the joint above as much as this is that joint's, unless this is the end of the chain.
            shared &= abs(gain - above) > 0.15 or part in ("chest", "head")
            if pure or shared:
                below = [each for each in range(joint + 1, len(skeleton.names)) if skeleton.parents[each] == joint]
                carries = np.mean([self._carries(handle, each) for each in below]) if below else 1.0
                merits[handle] = (
                    (
                        self._chosen.get(part) == handle,
                        carries > 0.5,
                        pure,
                        self._appeal(handle, part),
                        self._depths[handle],
                    ),
                    1.0 if pure or abs(gain - 1) < 0.15 else gain,
                )
        if merits:
            handle = max(merits, key=lambda each: merits[each][0])
            self.controls.append(Control(handle, (joint,), gain=merits[handle][1]))

    def _carries(self, handle: Handle, joint: int) -> bool:
        """Whether a joint below goes round with it, unless IK holds that one."""
        answer = self.turns[handle]
        lever = answer.before[joint, :3, 3] - self._nudger.pivot(handle)
        return bool(norm(answer.moves[joint]) > 0.4 * norm(answer.turn @ lever - lever))


def _swivels(answer: Answer, limb: Limb) -> bool:
    was, now = (each[list(limb), :3, 3] for each in (answer.before, answer.after))
    before, after = (reject(each[1] - each[0], unit(was[2] - was[0])) for each in (was, now))
    # A handle that drags the elbow along would take it further from the limb's line.
    strays = max(norm(now - was)[[0, 2]].max(), abs(norm(after) - norm(before)))
    return bool(angle_between(before, after) > _SWIVEL and strays < 0.1 * norm(now[1] - was[1]))


def _lengthens(answer: Answer, limb: Limb) -> bool:
    was, now = (each[list(limb), :3, 3] for each in (answer.before, answer.after))
    growth = norm(np.diff(now, axis=0)) / norm(np.diff(was, axis=0)) - 1
    return bool(np.abs(growth / _GROWTH - 1).max() < _FOLLOWS and norm(now[2] - was[2]) < 0.01 * norm(was[2] - was[0]))


def _lengths(places: Array, limb: Limb) -> Array:
    return norm(np.diff(places[list(limb)], axis=0))
