"""`humotion.Step`, and turning steps in the world into moves in a body's own space."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import bpy
import numpy as np

from ..core.arrays import UP, Array, norm, unit
from ..core.body.motion import Motion
from ..core.body.shape import POINTS
from ..core.errors import HumotionError, InputError, check_choice
from ..core.geometry.solids import Solid, Union, trace
from ..core.plan.grasp import Prop
from ..core.plan.reach.goal import STYLES
from ..core.plan.task.performance import Carry
from ..core.plan.task.steps import KINDS, NEED_TARGETS, Move, hands_meant
from ..core.plan.walk.floor_plan import STEP_OVER
from ..core.plan.walk.pace import BRISKEST
from .arguments import as_number, as_position, as_rotation, object_matrix
from .held_props import HeldProps
from .paths import as_bezier_path, curve_points, is_line
from .solids import as_prop, as_solid, as_solids, obstacle_objects
from .targets import HANDS, Space

MOST_STEPS = 1000
_LONGEST_STEP = 600.0
# A place target this far above or inside an obstacle's top, in nominal metres, means that top.
_SETTLES = 0.08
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


class TaskSteps:
    """A task's steps as moves, with the objects that they involve.

    Attributes:
        props: the object behind each prop, and its world transform at the start.
        warnings: for the user, by the step's number.
    """

    def __init__(
        self,
        steps: Any,
        obstacles: list[bpy.types.Object],
        space: Space,
        start: Motion,
        body_mass: float,
        held: HeldProps | None = None,
    ) -> None:
        if not isinstance(steps, Sequence) or isinstance(steps, str) or not 0 < len(steps) <= MOST_STEPS:
            raise InputError(f"A task needs a list of from 1 to {MOST_STEPS} steps.")
        self._space, self._start, self._body_mass, self._obstacle_objects = space, start, body_mass, obstacles
        self._held = held or HeldProps()
        self.props: dict[Prop, tuple[bpy.types.Object, Array]] = dict(self._held.props)
        self.moves: list[Move] = []
        self.warnings: dict[int, list[str]] = {}
        for number, step in enumerate(steps):
            try:
                self.moves.append(self._move(_as_step(step)))
            except HumotionError as error:
                raise type(error)(f"Step {number + 1}: {error}") from None
        carried = {part for thing, _ in self.props.values() for part in (thing, *thing.children_recursive)}
        self.obstacles: list[Solid] = as_solids(
            (thing for thing in dict.fromkeys(obstacles) if thing not in carried), space
        )
        self.moves = [self._settled(move) if move.kind == "place" else move for move in self.moves]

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
        move = replace(move, path=as_bezier_path(step.path, self._space))
        if step.kind not in NEED_TARGETS:
            return move
        target = _find(step.target)
        position = self._space.position(as_position("target", target))
        sides = hands_meant(step.kind, step.hand, self._start.nearer_side(position))
        move = replace(move, sides=sides, position=position, approach=self._approach(step.approach))
        if step.kind == "pick_up":
            return replace(move, prop=self._prop(target, as_number("mass", step.mass, low=0.0, high=500.0)))
        if step.orientation is not None:
            move = replace(move, rotation=self._rotation(step, target))
        solid = (
            as_solid(target, self._space)
            if isinstance(target, bpy.types.Object) and step.kind in ("place", "press")
            else None
        )
        if solid is None:
            return move
        centre, size = solid.corners.mean(axis=0), float(norm(np.ptp(solid.corners, axis=0)))
        if step.kind == "place":
            self._obstacle_objects.append(target)
            direction = -UP
        else:
            direction = (
                unit(centre - self._start.position(f"{sides[0]}_upper_arm")[0])
                if move.approach is None
                else move.approach
            )
        # The target is where a line to its middle meets its surface. A fingertip's flesh lies past the bone's end.
        short = size - trace(solid, centre[None] - size * direction, direction, size) + 0.006 * (step.kind == "press")
        return replace(move, position=centre - short * direction)

    def _walk(self, step: Step, move: Move) -> Move:
        space, target = self._space, _find(step.target)
        if step.speed is not None:
            low, high = (each * space.metre for each in _SPEEDS)
            move = replace(move, speed=as_number("speed", step.speed, low=low, high=high) / space.metre)
            if move.speed and move.speed > BRISKEST:
                self._warn(f"The speed is faster than people walk, which is up to {BRISKEST * space.metre:.3g}.")
        if isinstance(step.facing, bpy.types.Object | str):
            move = replace(move, toward=space.position(as_position("facing", _find(step.facing))))
        elif step.facing is not None:
            facing = space.from_world[:3, :3] @ as_position("facing", step.facing)
            if norm(facing[:2]) <= 1e-6 * norm(facing):
                raise InputError("facing points nowhere along the floor. Give a level direction, or an object to face.")
            move = replace(move, facing=facing)
        if step.path is not None:
            move = replace(move, route=self._route("path", step.path))
        if is_line(target):
            route = self._route("target", target)
            return replace(move, position=np.append(route[-1], 0.0), route=route)
        position = space.position(as_position("target", target))
        parts = obstacle_objects(target) if isinstance(target, bpy.types.Object) else []
        solids = [solid for solid in as_solids(parts, space) if solid.corners[:, 2].max() > STEP_OVER]
        if solids:
            self._obstacle_objects += parts
        elif abs(position[2]) > _OFF_THE_FLOOR:
            self._warn(
                "The target is not on the character's floor. Floors are level, so it walks to above or below it."
            )
        return replace(move, position=position, thing=Union(solids, target.name) if solids else None)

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

    def _rotation(self, step: Step, target: Any) -> Array:
        wanted = self._space.rotation(
            as_rotation(
                "orientation",
                target if isinstance(step.orientation, str) and step.orientation == "target" else step.orientation,
            )
        )
        taken: list[Carry | Move] = [*self._held.carries, *self.moves]
        picked = [
            each.prop
            for each in taken
            if each.prop is not None and (not step.hand or step.hand in (*each.sides, "both", "nearer"))
        ]
        return (
            wanted @ self._space.rotation(as_rotation("The prop", self.props[picked[-1]][1])).T
            if step.kind == "place" and picked
            else wanted
        )

    def _prop(self, target: Any, mass: float) -> Prop:
        if not isinstance(target, bpy.types.Object):
            raise InputError("A pick-up needs an object as its target, and not coordinates.")
        prop = next((prop for prop, (thing, _) in self.props.items() if thing == target), None) or as_prop(
            target, self._space, mass / self._body_mass
        )
        self.props[prop] = target, np.array(target.matrix_world)
        return prop

    def _settled(self, move: Move) -> Move:
        assert move.position is not None
        above, surfaces = move.position + _SETTLES / 2 * UP, Union(self.obstacles)
        drop = trace(surfaces, above[None], -UP, 1.5 * _SETTLES)
        return replace(move, position=above - drop * UP) if 0 < drop < 1.5 * _SETTLES - 1e-4 else move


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
