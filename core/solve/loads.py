"""A body's shape with what its hands hold."""

from collections.abc import Sequence

from ..arrays import Array
from ..body.cloud import Cloud
from ..body.roles import sided
from ..body.shape import Shape
from .surroundings import Held

# Points on a prop that are kept out of the body.
_PROP_MARKERS = 20


def load_marker(held: Held) -> str:
    """The marker at a held thing's middle, where its weight acts."""
    return f"{sided('hand', held.sides[0])}_load"


def with_loads(shape: Shape, things: Sequence[Held]) -> Shape:
    """The shape with each thing's weight, and with markers over it that are named "prop <hand> <number>"."""
    markers: dict[str, tuple[str, Array]] = dict(shape.extra)
    loads = dict(shape.loads)
    for held in things:
        joint, places = sided("hand", held.sides[0]), Cloud.on(0, held.points).thinned(_PROP_MARKERS).places
        markers[load_marker(held)], loads[load_marker(held)] = (joint, held.points.mean(axis=0)), held.weight
        markers |= {f"prop {joint} {at}": (joint, place) for at, place in enumerate(places)}
    return Shape(shape.skeleton, shape.girth, markers, loads)
