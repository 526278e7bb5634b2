"""The report's pictures, as data URIs so that the page needs no other file for them."""

import base64
import io
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from ....core.arrays import Array
from .job import Ergonomics

LABELS = {
    "reba": "REBA",
    "rula": "RULA",
    "compression": "L5/S1 compression (N)",
    "lifting_index": "NIOSH lifting index",
}
_LIMBS = (("thigh", "shin", "foot", "toe"), ("upper_arm", "forearm", "hand", "hand_end"))
_BLUE, _RED = "#2563a8", "#b3261e"


def against_time(series: list[tuple[str, Path]], limits: Ergonomics) -> str:
    """Each labelled scores.csv as a line in each measure's plot."""
    figure = Figure(figsize=(10, 5.6), layout="constrained")
    tables = [np.atleast_1d(np.genfromtxt(path, delimiter=",", names=True)) for _, path in series]
    for axes, (measure, label) in zip(figure.subplots(2, 2, sharex=True).flat, LABELS.items(), strict=True):
        steps = "steps-mid" if measure in ("reba", "rula") else "default"
        lines = [axes.plot(table["seconds"], table[measure], drawstyle=steps, linewidth=1.3)[0] for table in tables]
        _finish(
            axes,
            label,
            "Seconds",
            getattr(limits, f"max_{measure}"),
            any(np.isfinite(table[measure]).any() for table in tables),
        )
    for text in figure.legend(
        lines, [f" {name[:60]}" for name, _ in series], loc="outside lower center", ncols=3, frameon=False
    ).get_texts():
        text.set_parse_math(False)
    return _as_uri(figure)


def against_value(name: str, summaries: Mapping[float, Mapping[str, Array]], limits: Ergonomics) -> str:
    """For each swept value, the share accommodated and each measure's least, mean and greatest over the runs."""
    figure, values = Figure(figsize=(10, 5.6), layout="constrained"), sorted(summaries)
    first, *others, spare = figure.subplots(2, 3, sharex=True).flat
    first.plot(values, [100 * summaries[value]["accommodated"][1] for value in values], "o-", color=_BLUE)
    _finish(first, "Accommodated (%)", name, None, True)
    first.set_ylim(-5, 105)
    for axes, (measure, label) in zip(others, LABELS.items(), strict=True):
        least, mean, most = np.array([summaries[value][measure] for value in values]).T
        axes.fill_between(values, least, most, color=_BLUE, alpha=0.15, linewidth=0)
        axes.plot(values, mean, "o-", color=_BLUE)
        _finish(axes, label, name, getattr(limits, f"max_{measure}"), bool(np.isfinite(mean).any()))
    spare.remove()
    return _as_uri(figure)


def posture(markers: Mapping[str, list[float]]) -> str:
    """A figure from the side and from the front, for a job with no renders."""
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    for axes, title, across in zip(
        figure.subplots(1, 2, sharey=True), ("From the right", "From the front"), ((0, 1, 0), (-1, 0, 0)), strict=True
    ):
        flat = {name: (np.dot(place, across), place[2]) for name, place in markers.items()}
        chains = [
            (["pelvis", "waist", "ribs", "collar"], 22, "#8795a5"),
            (["right_upper_arm", "left_upper_arm"], 11, "#8795a5"),
            (["right_thigh", "left_thigh"], 14, "#8795a5"),
        ]
        chains += [
            ([f"{side}_{part}" for part in limb], 9, colour)
            for side, colour in (("left", _BLUE), ("right", "#d9731a"))
            for limb in _LIMBS
        ]
        for names, width, colour in chains:
            axes.plot(
                *np.array([flat[name] for name in names]).T,
                color=colour,
                linewidth=width,
                solid_capstyle="round",
                solid_joinstyle="round",
            )
        axes.add_patch(Circle(flat["skull"], 0.1, color="#8795a5"))
        axes.set(title=title, aspect="equal", xlim=(-0.9, 1.0), ylim=(-0.03, 2.25), xlabel="m")
    return _as_uri(figure)


def _finish(axes: Axes, label: str, across: str, limit: float | None, applies: bool) -> None:
    axes.set_title(label, loc="left", fontsize=11)
    axes.set_xlabel(across[:60], parse_math=False)
    axes.tick_params(labelbottom=True)
    axes.spines[["top", "right"]].set_visible(False)
    if not applies:
        axes.text(0.5, 0.5, "No value: see the notes", ha="center", transform=axes.transAxes)
    elif limit is not None:
        axes.axhline(limit, color=_RED, linestyle="--", linewidth=1)
        axes.set_ylim(bottom=0)


def _as_uri(figure: Figure) -> str:
    content = io.BytesIO()
    with warnings.catch_warnings():
        # A name in a script that the plots' font lacks is still whole in the page's own text.
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(content, format="png", dpi=100)
    return png_uri(content.getvalue())


def png_uri(content: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(content).decode()
