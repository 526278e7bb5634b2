"""A run in its worker's own space, ready to be played."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from .....core.arrays import UP, Array
from .....core.body.anthropometry import Measurements
from .....core.body.hand_skin import Skin, hand_skin
from .....core.body.motion import Motion
from .....core.body.resting import relaxed_stance, sit_on
from .....core.body.roles import SIDES
from .....core.body.shape import Girth, Shape
from .....core.geometry import affine, rotation
from .....core.geometry.solids import Box, Union
from .....core.plan.grasp.prop import Prop
from .....core.plan.reach.guide import MotionOptions
from .....core.plan.seat import Seat
from .....core.plan.task.performance import Workplace
from .....core.plan.task.steps import Move, hands_meant
from .....core.recognition.mannequin import mannequin_at_rest
from ..cell.layout import Layout
from ..job import Job, JobStep

# Nominal metres that a body keeps from obstacles.
_MARGIN = 0.02


@dataclass(frozen=True, eq=False)
class Start:
    """A worker's first posture, and the (4, 4) transform from the world into the space that it is in."""

    posture: Motion
    from_world: Array

    @cached_property
    def to_world(self) -> Array:
        return np.linalg.inv(self.from_world)

    @property
    def metre(self) -> float:
        """Real metres in a nominal one."""
        return float(1 / affine.scale_of(self.from_world).mean())

    def markers(self, posture: Motion) -> dict[str, Array]:
        """In the world, for one frame."""
        shape = Shape(posture.skeleton)
        return dict(zip(shape.index, affine.move_points(self.to_world, shape.markers_of(posture)[0]), strict=True))


@dataclass(frozen=True, eq=False)
class Scenario:
    start: Start
    moves: list[Move]
    workplace: Workplace


def turn_to(facing: float) -> Array:
    """(3, 3) for a job's `facing`: degrees to the left of -Y."""
    return rotation.from_rotvec(np.radians(facing) * UP)


def ankles_of(posture: Motion, to_world: Array) -> Array:
    """(3,) on the floor between them."""
    middle = (posture.position("right_foot") + posture.position("left_foot"))[0] / 2
    return affine.move_points(to_world, middle) * (1 - UP)


def placement(job: Job, ankles: Array) -> Array:
    """The (4, 4) move that takes a worker who faces -Y, and stands with these ankles, to where the job begins."""
    # Version 1 stands the body over the origin, which leaves its ankles a little behind that.
    pivot = ankles * (job.version > 1 or job.ankles is not None)
    return affine.transform(turn_to(job.facing), np.array([*(job.ankles or (0.0, 0.0)), 0.0])) @ affine.shift(-pivot)


def walk_goal(step: JobStep, place: Array, standing: Motion, metre: float) -> tuple[Array, Array | None]:
    """Where in the world the pelvis goes, for ankles that are to be on a place, and the direction to face."""
    if step.facing is None:
        return place, None
    ahead = turn_to(step.facing) @ [0.0, -1.0, 0.0]
    return place + ahead * metre * (standing.position("pelvis")[0] - ankles_of(standing, np.eye(4)))[1], ahead


def mannequin_start(layout: Layout, size: Measurements) -> Start:
    posture, from_world, _ = _standing(size)
    from_world = from_world @ np.linalg.inv(placement(layout.job, ankles_of(posture, np.linalg.inv(from_world))))
    if (seat := layout.seat) is not None:
        posture = sit_on(posture, Girth(), affine.move_points(from_world, seat))
    return Start(posture, from_world)


def built_scenario(layout: Layout, size: Measurements, options: MotionOptions) -> Scenario:
    """A mannequin among the job's own parts and items, with no Blender."""
    job, start, (standing, _, skins) = layout.job, mannequin_start(layout, size), _standing(size)
    from_world, turn = start.from_world, affine.rotation_of(start.from_world)

    def own(box: Box) -> Box:
        return Box(box.name, affine.move_points(from_world, box.centre), turn @ box.axes, box.half / start.metre)

    picked = {step.target for step in job.steps if step.action == "pick_up"}
    boxes = {name: [own(piece.box) for piece in pieces] for name, pieces in layout.pieces.items()}
    boxes |= {name: [own(box)] for name, box in layout.boxes.items()}
    props = {
        item.name: Prop.from_box(boxes[item.name][0], item.mass / size.mass)
        for item in job.items
        if item.name in picked
    }
    seats = {part.name for part in job.parts if part.kind == "seat"}
    obstacles = [box for name, each in boxes.items() if name not in props and name not in seats for box in each]
    moves = []
    for step, situation in zip(job.steps, layout.situations, strict=True):
        # A step that names an item goes wherever that then is, unless it gives a position of its own.
        anchor = props.get(step.target or "") if step.position is None or step.action == "pick_up" else None
        place, ahead = situation.place if anchor is None else layout.place(step), None
        if step.action == "walk" and place is not None:
            place, ahead = walk_goal(step, place, standing, start.metre)
        position = None if place is None else affine.move_points(from_world, place)
        nearer = "right" if position is None else start.posture.nearer_side(position)
        move = Move(
            step.action,
            hands_meant(step.action, step.hand, nearer),
            position,
            prop=anchor if step.action == "pick_up" else None,
            duration=step.duration,
            hold=step.hold,
            style=step.style,
            facing=None if ahead is None else turn @ ahead,
            tilt=np.radians(step.tilt),
            either=step.hand is None,
            anchor=anchor,
        )
        named = boxes.get(step.target or "") if anchor is not None or step.target not in props else None
        moves.append(_with_surface(move, step, named))
    seated = layout.seat is not None
    workplace = Workplace(
        Girth(), skins, obstacles, _MARGIN, options, job.fps, seated, feet=job.footwork, idle=job.idle
    )
    return Scenario(start, moves, workplace)


def _with_surface(move: Move, step: JobStep, boxes: list[Box] | None) -> Move:
    """A move with what it sits on, walks up to or puts something on, given the boxes of its step's target."""
    if step.action == "sit" and move.position is not None:
        return replace(move, seat=Seat.on(boxes[0]) if boxes else Seat("The seat", move.position))
    if boxes and step.action == "walk" and step.position is None:
        return replace(move, thing=Union(boxes, boxes[0].name))
    if boxes and step.action == "place" and len(step.position or ()) < 3:
        return replace(move, support=boxes[0], anywhere=step.position is None)
    return move


@lru_cache(maxsize=32)
def _standing(size: Measurements) -> tuple[Motion, Array, dict[str, Skin]]:
    rest, from_world = mannequin_at_rest(size)
    return (
        relaxed_stance(rest, Shape(rest.skeleton)),
        from_world,
        {side: hand_skin(rest, side, Girth()) for side in SIDES},
    )
