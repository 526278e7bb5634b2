"""What is wrong with a workstation, as far as can be told without simulating."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .....core.arrays import Array
from .....core.body.motion import Motion
from .....core.body.shape import Shape
from .....core.errors import InputError
from .....core.geometry import affine
from .....core.geometry.solids import Solid, Union
from ..job import JobStep
from .layout import Layout, base_of, bounds_of, heights_at, top_of

# Metres past which a part's height, or a thing that is picked up, cannot be meant in metres; and the same for the
# size of a workstation's middling object, which is also not believed under the last figure.
_TALLEST, _LARGEST_LOAD, _LARGEST_OBJECT, _SMALLEST_ROOM = 5.0, 8.0, 25.0, 0.05
# Metres above a surface within which a thing rests on it, and within which a step's place means that surface.
_RESTS, _SETTLES = 0.02, 0.08
# Metres by which flesh gives way, by which two things may share room, and by which a seated sole may be off the floor.
_GIVE, _SHARED, DANGLING = 0.02, 0.005, 0.015
# The least frame rate that scores can be trusted at, and the most kilograms that are believed of a lift.
_LEAST_FPS, _HEAVIEST = 12, 50.0
FEET_DANGLE = "The feet dangle above the floor. Lower the seat."


class Problem(NamedTuple):
    """A sentence for the user, and how grave it is: a WARNING, a DOUBT that keeps a run from passing, or a FAULT."""

    text: str
    gravity: int = 0


WARNING, DOUBT, FAULT = range(3)


def check_units(layout: Layout) -> None:
    """Raise an InputError if the lengths cannot be metres."""
    for number, part in enumerate(layout.job.parts, start=1):
        if (part.height or 0.0) > _TALLEST:
            raise InputError(f"parts[{number}].height: {part.name!r} is {part.height:g} m high. Lengths are in metres.")
    loads = {step.target for step in layout.job.steps if step.action == "pick_up"}
    for number, item in enumerate(layout.job.items, start=1):
        if item.name in loads and max(item.size or [0.0]) > _LARGEST_LOAD:
            raise InputError(f"items[{number}].size: {item.name!r} is {item.size} m in size. Lengths are in metres.")
    sizes = {name: float(np.ptp(solid.corners, axis=0).max()) for name, solid in layout.brought.solids.items()}
    large = [name for name in sizes if name in loads and sizes[name] > _LARGEST_LOAD]
    targets = {step.target for step in layout.job.steps if step.action in ("pick_up", "place", "press", "reach")}
    large += [name for name in sizes if name in targets and top_of(layout.named[name])[2] > _TALLEST]
    named = [name for name in sizes if name in layout.named] or list(sizes)
    if sizes and (large or np.median([sizes[name] for name in named]) > _LARGEST_OBJECT):
        name = (large or [max(named, key=sizes.__getitem__)])[0]
        height = top_of(layout.brought.solids[name])[2]
        raise InputError(
            f"workstation: {name!r} is {sizes[name]:.0f} m wide and {height:.0f} m up, so the file is not in metres. "
            "Set workstation_scale to 0.001 for millimetres, 0.01 for centimetres or 0.0254 for inches."
        )
    if sizes and (whole := np.ptp(Union(list(layout.brought.solids.values())).corners, axis=0).max()) < _SMALLEST_ROOM:
        raise InputError(f"workstation: it is only {whole:.2g} m across. Set workstation_scale to make it metres.")


def layout_problems(layout: Layout) -> list[Problem]:
    """Those that are the same for every worker."""
    return [*_standing_problems(layout), *_step_problems(layout), *_scoring_problems(layout)]


def _scoring_problems(layout: Layout) -> Iterator[Problem]:
    """What the job leaves unknown, or gives so that no score would be true."""
    if layout.job.fps < _LEAST_FPS:
        yield Problem(f"At under {_LEAST_FPS} frames a second the scores miss the worst postures. Raise fps.", DOUBT)
    for number, step in enumerate(layout.job.steps):
        label, mass = step_name(number, step), layout.mass_of(step.target)
        if step.action == "pick_up" and not mass:
            yield Problem(f"{label} lifts something with no mass. Give it one under [[items]].", DOUBT)
        elif step.action == "pick_up" and mass > _HEAVIEST:
            yield Problem(f"{label} lifts {mass:g} kg, which is too heavy to lift by hand or to balance.", DOUBT)
        elif step.action == "follow" and step.force is None:
            yield Problem(f"{label} has no force. Give one, or 0 if the hand only goes along.", DOUBT)
        elif step.action == "press" and step.hand == "both":
            yield Problem(f"{label} asks for both hands, but a press is made and scored with the right alone.")
    solids, ankles = list(layout.brought.solids.values()), np.array(layout.job.ankles or (0.0, 0.0))
    lowest = min((bounds_of(solid)[0][2] for solid in solids), default=0.0)
    if lowest < -_SETTLES and not any((np.abs(heights_at(solid, ankles)) < _SETTLES).any() for solid in solids):
        yield Problem(f"The workstation goes down to z = {lowest:.2f}, but workers stand at z = 0. Move it up.", DOUBT)


def overlaps(layout: Layout, start: Motion, to_world: Array) -> list[str]:
    """A sentence for each thing that the worker is inside as they begin."""
    shape, metre = Shape(start.skeleton), float(affine.scale_of(to_world).mean())
    markers = affine.move_points(to_world, shape.markers_of(start)[0])
    capsules, shares = shape.capsules, np.linspace(0.0, 1.0, 9)[:, None]
    points = np.array([markers[one] + shares * (markers[other] - markers[one]) for one, other, _ in capsules.values()])
    radii, found = metre * np.array([radius for *_, radius in capsules.values()]), {}
    for solid in Union(layout.solids).near(markers[0], 1.2 * metre):
        depths = radii - Union([solid]).distance(points)[0].min(axis=1)
        if depths.max() > _GIVE and not _is_sat_on(layout, solid):
            part = list(capsules)[int(depths.argmax())].split("_")[-1]
            found[solid.name] = (
                f"{solid.name!r} overlaps the worker's {part} by {100 * depths.max():.0f} cm where they begin. "
                f"Move it, or the worker{', who can only stand at z = 0' * (part == 'shin')}."
            )
    return list(found.values())


def foot_gap(motion: Motion, metre: float) -> Array:
    """(frames,) metres from the floor up to the lower sole."""
    toes = np.minimum(motion.position("right_toe")[:, 2], motion.position("left_toe")[:, 2])
    return (toes - motion.skeleton.sole_depth) * metre


def step_name(number: int, step: JobStep) -> str:
    """For a step that is counted from zero."""
    target = "" if step.target is None else f" {'on ' * (step.action in ('place', 'sit'))}{step.target!r}"
    return f"Step {number + 1} ({step.action.replace('_', ' ')}{target})"


def _is_sat_on(layout: Layout, solid: Solid) -> bool:
    """A workstation's own chair may stand where the job's seat does."""
    seat = layout.seat
    return seat is not None and bool((np.abs(heights_at(solid, seat[:2]) - seat[2]) < _SETTLES).any())


def _standing_problems(layout: Layout) -> Iterator[Problem]:
    job, solids = layout.job, layout.solids
    for key, group in (("parts", job.parts), ("items", job.items)):
        for number, thing in enumerate(group, start=1):
            if thing.on and not len(heights_at(layout.named[thing.on], base_of(layout.named[thing.name])[:2])):
                yield Problem(
                    f"{key}[{number}].position: {thing.name!r} is off the edge of {thing.on!r}, with no support. "
                    "Positions are in the room, and not from the middle of a part.",
                    FAULT,
                )
    for name, box in layout.boxes.items():
        for other in _sharing_room(box, solids):
            yield Problem(f"{name!r} and {other!r} overlap. To stack them, put one `on` the other.")
    for name in dict.fromkeys(step.target or "" for step in job.steps if step.action == "pick_up"):
        if name in layout.brought.wholes and name not in layout.boxes and not _is_borne(layout.named[name], solids):
            yield Problem(f"{name!r} has no support: nothing in the workstation is under it.")


def _is_borne(thing: Solid, solids: list[Solid]) -> bool:
    points = thing.triangles.reshape(-1, 3)
    lowest = np.vstack([base_of(thing), points[np.argsort(points[:, 2])[:12]]])
    others = Union([solid for solid in solids if solid.name != thing.name])
    return bool(lowest[0, 2] < _RESTS or others.distance(lowest)[0].min() < _RESTS)


def _sharing_room(thing: Solid, solids: list[Solid]) -> list[str]:
    low, high = bounds_of(thing)
    inside = np.stack(np.meshgrid(*np.linspace(low + 2 * _SHARED, high - 2 * _SHARED, 3).T), axis=-1).reshape(-1, 3)
    near = [each for each in Union(solids).near((low + high) / 2, float((high - low).max())) if each.name != thing.name]
    return list(dict.fromkeys(each.name for each in near if each.distance(inside)[0].min() < 0))


def _step_problems(layout: Layout) -> Iterator[Problem]:
    for number, (step, situation) in enumerate(zip(layout.job.steps, layout.situations, strict=True)):
        label, place = step_name(number, step), situation.place
        attached = layout.brought.children.get(step.target or "", ())
        riders = [name for name, on in situation.below.items() if on == step.target and name not in attached]
        if step.action == "pick_up" and riders:
            yield Problem(f"{label} would leave {riders[0]!r} with no support. Take that off first.", FAULT)
        if situation.placed is None or place is None or step.position is None:
            continue
        loose = [situation.named[name] for name in situation.below if name in situation.named]
        if taken := _sharing_room(situation.placed, loose):
            yield Problem(
                f"{label} puts {situation.placed.name!r} where {taken[0]!r} is. To stack, make that the target."
            )
        if len(step.position) == 3:
            fixed = [each for each in layout.solids if each.name not in (*situation.below, situation.placed.name)]
            heights = np.concatenate([[0.0], *(heights_at(solid, place[:2]) for solid in (*fixed, *loose))])
            if np.abs(place[2] - heights).min() > _SETTLES:
                yield Problem(f"{label} lets go in the air, with no support under the place.", DOUBT)
        elif (
            step.target
            and step.target in situation.named
            and not len(heights_at(situation.named[step.target], place[:2]))
        ):
            low, high = bounds_of(situation.named[step.target])
            yield Problem(
                f"{label}: its position is off the edge of {step.target!r}, with no support. That lies between "
                f"x {low[0]:.2f} and {high[0]:.2f}, and between y {low[1]:.2f} and {high[1]:.2f}.",
                FAULT,
            )
