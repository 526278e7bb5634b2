"""Finding the controls of the limbs that are in IK: targets, poles, and what keeps their length."""

from collections.abc import Iterable

import numpy as np

from ....core.arrays import Array, angle_between, cross, dot, norm, reject, unit
from ....core.geometry import rotation
from ..controls import Control, Handle
from ..graph import stretch_sliders
from .evidence import DRAWN_IN, FOLLOWS, NEAR, STAYS, Evidence, Limb
from .nudging import Answer

# The share of a limb's length by which IK may change one of its bones.
_STRETCH = 0.06
# Radians by which an elbow or a knee must swing round for its pole.
_SWIVEL = 0.04
# The share by which a control is scaled, to see whether that lengthens a limb.
_GROWTH = 0.05
# The share by which a bent limb must shrink for that to be worth curing.
_SHRINKS = 0.005


class IkLimbs:
    """Chooses among the candidates that are not `taken`.

    Attributes:
        targets: for each limb that has one.
        scalers: for some of those, the control whose scale changes the limb's length.
        settings: by data path, the properties that keep the other limbs from shrinking.
    """

    def __init__(self, seen: Evidence, taken: set[Handle]) -> None:
        self._seen, self._taken = seen, taken
        self.controls: list[Control] = []
        self.targets: dict[Limb, Handle] = {}
        self.scalers: dict[Limb, Handle] = {}
        self.settings: dict[str, float] = {}
        for limb in seen.limbs:
            if (target := self._ik_target(limb)) is not None:
                self.targets[limb] = target
                self.controls.append(Control(target, limb[2:], slides=True, turns=seen.follows(target, limb[2])))
        self._choose_swivels()

    def _free(self, handles: Iterable[Handle]) -> list[Handle]:
        taken = self._taken.union(each.handle for each in self.controls)
        return [each for each in handles if each not in taken]

    def _ik_target(self, limb: Limb) -> Handle | None:
        def bends(answer: Answer) -> bool:
            was, now = (norm(np.diff(each[list(limb), :3, 3], axis=0)) for each in (answer.before, answer.after))
            root, _, end = answer.moves[list(limb)]
            followed = (
                dot(end, unit(answer.shift)) > 0.6 * DRAWN_IN * was.sum() and angle_between(end, answer.shift) < 0.4
            )
            return bool(followed and norm(root) < STAYS * norm(end) and np.abs(now - was).max() < _STRETCH * was.sum())

        def merit(handle: Handle) -> tuple[float, ...]:
            return (
                self._seen.appeal(handle, self._seen.skeleton.names[limb[2]]),
                self._seen.follows(handle, limb[2]),
                -self._seen.depths[handle],
            )

        return max(
            (each for each in self._free(self._seen.shifts) if bends(self._seen.shifts[each])), key=merit, default=None
        )

    def _choose_swivels(self) -> None:
        """With the limbs bent, find what swings each elbow and knee round: a pole, or a bone that IK starts from."""
        nudger = self._seen.nudger
        if not self.targets:
            return
        nudger.stand(
            {target: nudger.nudged(target, shift=self._seen.shift_for(target)) for target in self.targets.values()}
        )
        places = nudger.joints[:, :3, 3]
        trunk = {0, self._seen.skeleton.index["head"]}
        limb_of = {
            handle: limb
            for limb in self.targets
            for handle in self._free(nudger.reach)
            if limb[1] in nudger.reach[handle] and not trunk <= nudger.reach[handle]
            if not self._seen.follows(handle, self._seen.skeleton.parents[limb[0]])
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
        for limb in self.targets:
            part = self._seen.skeleton.names[limb[1]]
            if found := swivelling(poles, limb):
                pole = max(found, key=lambda each: (self._seen.appeal(each, part), self._seen.depths[each]))
                self.controls.append(Control(pole, limb, slides=True, turns=False))
            elif found := swivelling(twists, limb):
                self._add_seeds(
                    limb,
                    max(
                        found,
                        key=lambda each: (
                            self._seen.appeal(each, part),
                            each in nudger.graph.in_chain,
                            -self._seen.depths[each],
                            -norm(nudger.pivot(each) - places[limb[0]]),
                        ),
                    ),
                )
        at_root = [
            each
            for each, limb in limb_of.items()
            if norm(nudger.pivot(each) - places[limb[0]]) < NEAR * self._seen.metre
        ]
        # Blender's stretchy IK shrinks both bones of a limb as it bends.
        shrunk = [
            limb
            for limb in self.targets
            if (_lengths(places, limb) / _lengths(self._seen.places, limb) < 1 - _SHRINKS).all()
        ]
        scalable = [
            each for each in at_root if limb_of[each] in shrunk and not any(nudger.bench.holder(each).lock_scale)
        ]
        grown = nudger.try_all(
            scalable, lambda each: nudger.bases[each] @ np.diag([*[1 + _GROWTH] * 3, 1]), (0.97, 1.0)
        )
        for handle in sorted(grown, key=lambda each: (nudger.appeal[each], self._seen.depths[each])):
            if _lengthens(grown[handle], limb_of[handle]):
                self.scalers[limb_of[handle]] = handle
        self._choose_settings([limb for limb in shrunk if limb not in self.scalers])
        nudger.stand({})

    def _choose_settings(self, limbs: list[Limb]) -> None:
        """For limbs that shrink and cannot be scaled, a slider of the rig's that stops it when it is at zero."""
        nudger, rig = self._seen.nudger, self._seen.nudger.bench.armature.object
        bent = nudger.joints[:, :3, 3]
        for path in stretch_sliders(rig) if limbs else ():
            with nudger.bench.setting({path: 0.0}):
                places = nudger.joints_of(nudger.bench.show({}, [])[0])[:, :3, 3]
            cured = [
                limb
                for limb in limbs
                if np.allclose(_lengths(places, limb), _lengths(self._seen.places, limb), rtol=_SHRINKS)
            ]
            if cured and all(
                norm(places[limb[2]] - bent[limb[2]]) < 0.02 * NEAR * self._seen.metre for limb in self._seen.limbs
            ):
                self.settings[path] = 0.0

    def _add_seeds(self, limb: Limb, swivel: Handle) -> None:
        """Where both bones of the chain are free, IK starts from the very pose that it is to find."""
        nudger = self._seen.nudger
        chain = [
            each for each in self._free(nudger.reach) if each in nudger.graph.in_chain and self._seen.is_loose(each)
        ]
        seeds = [
            next(
                (
                    each
                    for each in chain
                    if norm(nudger.pivot(each) - nudger.joints[joint, :3, 3]) < NEAR * self._seen.metre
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


def _swivels(answer: Answer, limb: Limb) -> bool:
    was, now = (each[list(limb), :3, 3] for each in (answer.before, answer.after))
    before, after = (reject(each[1] - each[0], unit(was[2] - was[0])) for each in (was, now))
    # A handle that drags the elbow along would take it further from the limb's line. BlenRig's shoulder gives
    # a little when its pole moves.
    strays = max(norm(now - was)[[0, 2]].max(), abs(norm(after) - norm(before)))
    return bool(angle_between(before, after) > _SWIVEL and strays < 0.2 * norm(now[1] - was[1]))


def _lengthens(answer: Answer, limb: Limb) -> bool:
    was, now = (each[list(limb), :3, 3] for each in (answer.before, answer.after))
    growth = norm(np.diff(now, axis=0)) / norm(np.diff(was, axis=0)) - 1
    return bool(np.abs(growth / _GROWTH - 1).max() < FOLLOWS and norm(now[2] - was[2]) < 0.01 * norm(was[2] - was[0]))


def _lengths(places: Array, limb: Limb) -> Array:
    return norm(np.diff(places[list(limb)], axis=0))
