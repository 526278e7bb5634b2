"""`humotion.Step`, and turning steps in the world into moves in a body's own space."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import bpy
import numpy as np

from ...core.arrays import UP, Array, norm, unit
from ...core.body.motion import Motion
from ...core.body.shape import POINTS
from ...core.errors import HumotionError, InputError, check_choice
from ...core.geometry.solids import Solid, Union, trace
from ...core.plan.reach.goal import STYLES
from ...core.plan.seat import Seat
from ...core.plan.task.steps import KINDS, NEED_TARGETS, Move, hands_meant
from ...core.plan.walk.floor_plan import STEP_OVER
from ...core.plan.walk.pace import BRISKEST
from ..rigs.rig import Rig
from .arguments import as_number, as_position, as_rotation, object_matrix
from .held_props import HeldProps
from .paths import as_bezier_path, curve_points, is_line
from .scenery import Scenery
from .solids import as_solid, as_solids, obstacle_objects
from .targets import HANDS, Space
from .tracking import drivers_of

MOST_STEPS = 1000
_LONGEST_STEP = 600.0
# Nominal metres by which a fingertip's flesh lies past its bone's end.
_FINGERTIP = 0.006
# Nominal metres a second that a walk may be asked for.
_SPEEDS = (0.05, 4.0)
# Nominal metres above or below the floor at which a place to walk to is worth a warning.
_OFF_THE_FLOOR = 0.15


@dataclass(frozen=True)
class Step:
    """One step of a task. docs/reference.md describes the fields."""

    kind: str
    target: Any = None
    hand: str | None = None
    _: KW_ONLY
    point: str = "grip"
    duration: float | None = None
    hold: float = 0.0
    style: str = "auto"
    orientation: Any = None
    approach: Any = None
    mass: float = 0.0
    path: Any = None
    route: Any = None
    facing: Any = None
    speed: float | None = None
    tilt: float = 0.0


class TaskSteps:
    """A task's steps as moves, with the objects that they involve.

    Attributes:
        obstacles: those that stay put; and `movers`, those that the scene moves.
        targets: for each step, what its hand is sent to, if that is not to be taken along.
        warnings: for the user, by the step's number.
    """

    def __init__(
        self,
        steps: Any,
        obstacles: list[bpy.types.Object],
        body: Rig,
        start: Motion,
        first: int,
        body_mass: float,
        held: HeldProps | None = None,
    ) -> None:
        if not isinstance(steps, Sequence) or isinstance(steps, str) or not 0 < len(steps) <= MOST_STEPS:
            raise InputError(f"A task needs a list of from 1 to {MOST_STEPS} steps.")
        self._space, self._start, self._body_mass = Space.of(body), start, body_mass
        self._in_hand = (held or HeldProps()).props
        given = _each(steps, _as_step)
        picked = _each(given, lambda step: _find(step.target) if step.kind == "pick_up" else None)
        taken = {each for each in picked if isinstance(each, bpy.types.Object)} | {
            thing for thing, _ in self._in_hand.values()
        }
        self.scenery = Scenery(body, first, obstacles, taken)
        self.scenery.props |= self._in_hand
        self.targets = _each(given, lambda step: [_find(step.target)] if step.kind in ("reach", "press") else [])
        self.moves: list[Move] = []
        self.warnings: dict[int, list[str]] = {}
        _each(given, lambda step: self.moves.append(self._move(step)))
        self.obstacles, self.movers = self.scenery.solids()
        self.moves = [
            self._settled(move) if move.kind == "place" and move.support is None else move for move in self.moves
        ]

    def _move(self, step: Step) -> Move:
        check_choice("kind", step.kind, KINDS)
        check_choice("hand", step.hand or "right", HANDS)
        check_choice("point", step.point, POINTS)
        check_choice("style", step.style, STYLES)
        duration = (
            None if step.duration is None else as_number("duration", step.duration, above=0.0, high=_LONGEST_STEP)
        )
        hold = as_number("hold", step.hold, low=0.0, high=_LONGEST_STEP)
        move = Move(
            step.kind,
            point=step.point,
            duration=duration,
            hold=hold,
            style=step.style,
            route=None if step.route is None else self._route("route", step.route),
        )
        if step.kind == "walk":
            return self._walk(step, move)
        if step.kind == "sit":
            return self._sit(step, move)
        move = replace(move, path=as_bezier_path(step.path, self._space))
        if step.kind not in NEED_TARGETS:
            return move
        target = _find(step.target)
        position = self._space.position(as_position("target", target))
        sides = hands_meant(step.kind, step.hand, self._start.nearer_side(position))
        tilt = np.radians(as_number("tilt", step.tilt, low=-180.0, high=180.0))
        move = replace(move, sides=sides, position=position, approach=self._approach(step.approach), tilt=tilt)
        if step.kind == "pick_up":
            return self._pick_up(step, target, move)
        move = replace(move, anchor=self.scenery.anchor(target))
        if step.orientation is not None:
            own = isinstance(step.orientation, str) and step.orientation == "target"
            wanted = as_rotation("orientation", target if own else step.orientation)
            move = replace(move, rotation=self._space.rotation(wanted), turns_along=own)
        if step.kind == "follow":
            return self._follow(target, move)
        is_object = isinstance(target, bpy.types.Object)
        solid = as_solid(target, self._space) if is_object and step.kind in ("place", "press") else None
        return move if solid is None else self._on_surface(target, solid, move)

    def _on_surface(self, target: bpy.types.Object, solid: Solid, move: Move) -> Move:
        """A place or a press, aimed at where a line to a solid's middle meets its surface."""
        centre, size = solid.corners.mean(axis=0), float(norm(np.ptp(solid.corners, axis=0)))
        if move.kind == "place":
            self.scenery.add_obstacles([target])
            # An open crate's surface is its floor, which lies under its middle.
            above = centre + size * UP
            drop = trace(solid, above[None], -UP, 2 * size)
            top = above - drop * UP if drop < 2 * size else np.append(centre[:2], solid.corners[:, 2].max())
            return replace(move, position=top, support=solid, anywhere=True)
        if (direction := move.approach) is None:
            direction = unit(centre - self._start.position(f"{move.sides[0]}_upper_arm")[0])
        short = size - trace(solid, centre[None] - size * direction, direction, size)
        return replace(move, position=centre - (short + _FINGERTIP) * direction)

    def _pick_up(self, step: Step, target: Any, move: Move) -> Move:
        if not isinstance(target, bpy.types.Object):
            raise InputError("A pick-up needs an object as its target, and not coordinates.")
        prop = self.scenery.prop(target, as_number("mass", step.mass, low=0.0, high=500.0) / self._body_mass)
        # What a prop rides in, such as a drawer, is in the hand's way.
        self.scenery.add_obstacles(drivers_of(target)[1:] if prop in self.scenery.tracks else [])
        return replace(move, prop=prop, anchor=prop, either=step.hand is None)

    def _follow(self, target: Any, move: Move) -> Move:
        if not isinstance(target, bpy.types.Object):
            raise InputError("A follow needs an animated object as its target, and not coordinates.")
        self.scenery.add_obstacles([part for each in drivers_of(target)[1:] for part in obstacle_objects(each)])
        if as_solids(obstacle_objects(target), self._space):
            prop = self.scenery.prop(target, 0.0)
            move = replace(move, prop=prop, anchor=prop, position=self.scenery.hold_on(target, prop))
        assert move.position is not None
        return replace(move, facing=self.scenery.facing_at(target, move.position))

    def _sit(self, step: Step, move: Move) -> Move:
        target = _find(step.target)
        position = self._space.position(as_position("target", target))
        parts = obstacle_objects(target) if isinstance(target, bpy.types.Object) else []
        self.scenery.add_obstacles(parts)
        solids = as_solids(parts, self._space)
        seat = Seat.on(Union(solids, target.name)) if solids else Seat(getattr(target, "name", "The seat"), position)
        return replace(self._facing(step, move), position=seat.top, seat=seat, anchor=self.scenery.anchor(target))

    def _facing(self, step: Step, move: Move) -> Move:
        if isinstance(step.facing, bpy.types.Object | str):
            return replace(move, toward=self._space.position(as_position("facing", _find(step.facing))))
        if step.facing is None:
            return move
        facing = self._space.from_world[:3, :3] @ as_position("facing", step.facing)
        if norm(facing[:2]) <= 1e-6 * norm(facing):
            raise InputError("facing points nowhere along the floor. Give a level direction, or an object to face.")
        return replace(move, facing=facing)

    def _walk(self, step: Step, move: Move) -> Move:
        space, target = self._space, _find(step.target)
        if step.speed is not None:
            low, high = (each * space.metre for each in _SPEEDS)
            move = replace(move, speed=as_number("speed", step.speed, low=low, high=high) / space.metre)
            if move.speed and move.speed > BRISKEST:
                self._warn(f"The speed is faster than people walk, which is up to {BRISKEST * space.metre:.3g}.")
        move = self._facing(step, move)
        if step.path is not None:
            move = replace(move, route=self._route("path", step.path))
        if is_line(target):
            route = self._route("target", target)
            return replace(move, position=np.append(route[-1], 0.0), route=route)
        position = space.position(as_position("target", target))
        parts = obstacle_objects(target) if isinstance(target, bpy.types.Object) else []
        solids = [solid for solid in as_solids(parts, space) if solid.corners[:, 2].max() > STEP_OVER]
        if solids:
            self.scenery.add_obstacles(parts)
        elif abs(position[2]) > _OFF_THE_FLOOR:
            self._warn(
                "The target is not on the character's floor. Floors are level, so it walks to above or below it."
            )
        return replace(
            move,
            position=position,
            thing=Union(solids, target.name) if solids else None,
            anchor=self.scenery.anchor(target),
        )

    def _route(self, name: str, curve: Any) -> Array:
        points = self._space.position(curve_points(name, curve))
        if np.ptp(points[:, 2]) > _OFF_THE_FLOOR:
            self._warn("The curve rises or falls. Floors are level, so it is followed as seen from above.")
        return points[:, :2]

    def _warn(self, text: str) -> None:
        self.warnings.setdefault(len(self.moves), []).append(text)

    def _approach(self, value: Any) -> Array | None:
        if value is None:
            return None
        direction = (
            as_rotation("approach", value)[:, 1]
            if isinstance(value, bpy.types.Object)
            else as_position("approach", value)
        )
        if not norm(direction):
            raise InputError("approach is zero; give a direction, or None to have it chosen.")
        return unit(self._space.from_world[:3, :3] @ direction)

    def _settled(self, move: Move) -> Move:
        assert move.position is not None
        along = [solid for solid, _ in self.movers if move.anchor is not None]
        along += [prop.solid for prop in self.scenery.tracks if move.anchor is not None]
        position, support = self.scenery.settled(move.position, along or self.obstacles)
        return replace(move, position=position, support=support)


def _each(steps: Sequence[Any], work: Callable[[Any], Any]) -> list[Any]:
    """The result for each step, or its error with the step's number."""
    results = []
    for number, step in enumerate(steps):
        try:
            results.append(work(step))
        except HumotionError as error:
            raise type(error)(f"Step {number + 1}: {error}") from None
    return results


def _as_step(step: Any) -> Step:
    try:
        return step if isinstance(step, Step) else Step(**step) if isinstance(step, dict) else Step(*step)
    except TypeError:
        raise InputError(f"{step!r} is not a step. Give a humotion.Step, or a tuple or dict of its fields.") from None


def _find(target: Any) -> Any:
    """An object that is given by name, or checked to be in the scene still; coordinates pass through."""
    objects = bpy.context.scene.objects
    if target is None:
        raise InputError("It has no target: none was chosen, or it has been deleted. Choose one.")
    if isinstance(target, bpy.types.Object):
        object_matrix("Its target", target)
        if objects.get(target.name) != target:
            raise InputError(f"Its target {target.name!r} has been deleted from the scene. Choose another.")
    if isinstance(target, str) and target not in objects:
        raise InputError(f"Its target {target!r} is not in the scene: it has been renamed or deleted. Choose it again.")
    return objects[target] if isinstance(target, str) else target
