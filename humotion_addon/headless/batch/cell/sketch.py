"""Drawings of a workstation with its worker, which need neither Blender nor a graphics card."""

import warnings
from collections.abc import Mapping, Sequence
from io import BytesIO
from pathlib import Path
from textwrap import fill

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle
from PIL import Image

from .....core.arrays import UP, Array, cross, norm, unit
from .....core.geometry.solids import Solid
from .layout import Layout, bounds_of

# Every picture says so in its file, which is how an earlier one is told from a user's own.
_MAKER = "Humotion"
BLUE, RED = "#2563a8", "#b3261e"
_GREY, _ORANGE, _FURNITURE, _ITEM = "#8795a5", "#d9731a", "#d5dbe3", "#e3c08d"
_LIMBS = (("thigh", "shin", "foot", "toe"), ("upper_arm", "forearm", "hand", "hand_end"))
# Metres of the room that are shown round the worker and the task.
_AROUND = 0.9
# What is no higher than these metres is floor.
_FLAT = 0.01
_MOST_TRIANGLES, _MOST_NAMES = 5000, 30
_PLAN = np.eye(3)


def as_png(figure: Figure) -> bytes:
    content = BytesIO()
    with warnings.catch_warnings():
        # A name in a script that the font lacks is still whole in the text that goes with the picture.
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(content, format="png", dpi=100, metadata={"Software": _MAKER})
    return content.getvalue()


def is_our_drawing(path: Path) -> bool:
    try:
        with Image.open(path) as picture:
            return bool(picture.info.get("Software") == _MAKER)
    except OSError:
        return False


def draw_layout(layout: Layout, body: Mapping[str, Array], problems: Sequence[str]) -> bytes:
    """From above, with each step's place numbered. `body` has the worker's markers in the world."""
    figure = Figure(figsize=(8, 8), layout="constrained")
    axes, places = (
        figure.subplots(),
        {n: s.place for n, s in enumerate(layout.situations, start=1) if s.place is not None},
    )
    _draw_view(axes, _PLAN, _things(layout, {}), _loose(layout), body, list(places.values()))
    numbers: dict[tuple[float, ...], list[str]] = {}
    for number, place in places.items():
        numbers.setdefault(tuple(place[:2].round(2)), []).append(str(number))
    for spot, texts in numbers.items():
        frame = {"boxstyle": "round,pad=0.25", "color": BLUE}
        axes.text(
            spot[0], spot[1], ", ".join(texts), color="white", ha="center", va="center", size=9, bbox=frame, zorder=6
        )
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.grid(alpha=0.3)
    title = "\n".join(fill(text, 100) for text in problems[:4]) or "From above. The numbers are the steps."
    axes.set_title(title, loc="left", size=9, color=RED if problems else "black", parse_math=False)
    return as_png(figure)


def draw_stop(
    layout: Layout, moved: Mapping[str, Solid], body: Mapping[str, Array], target: Array | None, cause: str
) -> bytes:
    """Where a run stopped, from above and from the side. `moved` has the items that are not where they began."""
    figure, targets = Figure(figsize=(9, 4.8), layout="constrained"), [] if target is None else [target]
    toward = (body["right_toe"] - body["right_foot"] if target is None else target - body["pelvis"]) * (1 - UP)
    ahead = unit(toward) if norm(toward) > 1e-6 else _PLAN[0]
    views = {"From above": _PLAN, "From the side": np.array([ahead, UP, cross(ahead, UP)])}
    for axes, (title, view) in zip(figure.subplots(1, 2), views.items(), strict=True):
        _draw_view(axes, view, _things(layout, moved), _loose(layout), body, targets)
        for place in targets:
            axes.plot(*(view @ place)[:2], "x", color=RED, markersize=12, markeredgewidth=3, zorder=6)
        axes.set(title=title, xlabel="m")
    axes.set_ylim(-0.1, max([2.0, *(place[2] + 0.2 for place in targets)]))
    figure.suptitle(fill(cause, 110), size=10, color=RED, parse_math=False)
    return as_png(figure)


def draw_body(axes: Axes, flat: Mapping[str, Array], weight: float = 1.0) -> None:
    """A figure from its (2,) markers. The right limbs are orange and the left blue."""
    chains = [
        (["pelvis", "waist", "ribs", "collar"], 22, _GREY),
        (["right_upper_arm", "left_upper_arm"], 11, _GREY),
        (["right_thigh", "left_thigh"], 14, _GREY),
    ]
    chains += [
        ([f"{side}_{part}" for part in limb], 9, colour)
        for side, colour in (("left", BLUE), ("right", _ORANGE))
        for limb in _LIMBS
    ]
    for names, width, colour in chains:
        style = {"solid_capstyle": "round", "solid_joinstyle": "round", "linewidth": weight * width, "zorder": 4}
        axes.plot(*np.array([flat[name] for name in names]).T, color=colour, **style)  # type: ignore[arg-type]
    axes.add_patch(Circle(tuple(flat["skull"]), 0.1, color=_GREY, zorder=5))


def _loose(layout: Layout) -> set[str | None]:
    return {*(item.name for item in layout.job.items), *(s.target for s in layout.job.steps if s.action == "pick_up")}


def _things(layout: Layout, moved: Mapping[str, Solid]) -> list[Solid]:
    seats = [piece.box for pieces in layout.pieces.values() for piece in pieces if not piece.is_obstacle]
    return [*(solid for solid in (*layout.solids, *seats) if solid.name not in moved), *moved.values()]


def _draw_view(
    axes: Axes, view: Array, things: list[Solid], loose: set[str | None], body: Mapping[str, Array], places: list[Array]
) -> None:
    """The view's rows are the directions to the right, upward, and toward the eye."""
    shown = np.array([*body.values(), *places]) @ view.T
    low, high = shown.min(axis=0) - _AROUND, shown.max(axis=0) + _AROUND
    bounds: dict[str, Array] = {}
    for solid in sorted(things, key=lambda each: (each.name in loose, float((each.corners @ view[2]).max()))):
        corners, (least, most) = solid.corners @ view.T, bounds_of(solid)
        if (corners.min(axis=0) > high).any() or (corners.max(axis=0) < low).any() or most[2] < _FLAT:
            continue
        # A room is only outlined, since it would hide all that is in it.
        if not ((least < body["skull"]) & (body["skull"] < most)).all():
            triangles, colour = solid.triangles, _ITEM if solid.name in loose else _FURNITURE
            flat = triangles[:: len(triangles) // _MOST_TRIANGLES + 1] @ view[:2].T
            axes.add_collection(PolyCollection(list(flat), color=colour, linewidth=0.3))
        bounds[solid.name] = np.vstack([bounds.get(solid.name, corners[:0, :2]), corners[:, :2]])
    line, written = (high - low)[:2].max() / 35, list[Array]()
    for name, corners in list(bounds.items())[-_MOST_NAMES:]:
        least, size = corners.min(axis=0), np.ptp(corners, axis=0)
        axes.add_patch(Rectangle(tuple(least), *size, fill=False, color=_GREY, linewidth=0.7, zorder=2))
        spot = np.maximum(least - [0.0, line], low[:2]) + 0.1 * line
        while any((np.abs(spot - other) < [4 * line, 0.9 * line]).all() for other in written):
            spot = spot + np.array([0.0, line])
        written.append(spot)
        axes.text(spot[0], spot[1], name[:30], size=8, va="bottom", parse_math=False, clip_on=True, zorder=3)
    draw_body(axes, {name: view[:2] @ place for name, place in body.items()}, 1.5 / (high - low)[:2].max())
    axes.set(aspect="equal", xlim=(low[0], high[0]), ylim=(low[1], high[1]))
