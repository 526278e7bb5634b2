"""The report's pictures, as data URIs so that the page needs no other file for them."""

import base64
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .....core.arrays import Array
from ..cell.sketch import BLUE, RED, as_png, draw_body
from .totals import SHOWN, Totals
from .verdict import read_scores

_TITLES = {
    "reba": "REBA",
    "rula": "RULA",
    "compression": "L5/S1 compression (N)",
    "lifting_index": "NIOSH lifting index",
    "arm_strength": "Arm strength (% of women)",
    "arm_fatigue": "Arm fatigue",
}


def against_time(series: list[tuple[str, Path]], limits: Mapping[str, float]) -> str:
    """Each labelled run's folder as a line in each measure's plot."""
    figure = Figure(figsize=(10, 5.6), layout="constrained")
    tables = [read_scores(folder) for _, folder in series]
    for axes, (measure, title) in zip(figure.subplots(2, 3, sharex=True).flat, _TITLES.items(), strict=True):
        steps = "steps-mid" if measure in ("reba", "rula") else "default"
        lines = [axes.plot(table["seconds"], table[measure], drawstyle=steps, linewidth=1.3)[0] for table in tables]
        seconds, values = (np.concatenate([table[name] for table in tables]) for name in ("seconds", measure))
        _finish(axes, title, "Seconds", limits[measure], seconds, values)
    for text in figure.legend(
        lines, [f" {name[:60]}" for name, _ in series], loc="outside lower center", ncols=3, frameon=False
    ).get_texts():
        text.set_parse_math(False)
    return png_uri(as_png(figure))


def against_value(name: str, totals: Mapping[float, Totals], limits: Mapping[str, float], wanted: float) -> str:
    """For each swept value, the share accommodated and each measure's least, mean and greatest over the runs."""
    figure, values = Figure(figsize=(10, 5.6), layout="constrained"), np.array(sorted(totals))
    first, *others = figure.subplots(2, 3, sharex=True).flat
    shares = np.array([totals[value].accommodated for value in values])
    first.plot(values, shares, "o-", color=BLUE)
    _finish(first, "Accommodated (%)", name, wanted, values, shares)
    first.set_ylim(-5, 105)
    for axes, measure in zip(others, SHOWN, strict=True):
        least, mean, most = np.array([totals[value].spread(measure) for value in values]).T
        axes.fill_between(values, least, most, where=np.isfinite(most), color=BLUE, alpha=0.15, linewidth=0)
        axes.plot(values, mean, "o-", color=BLUE)
        _finish(axes, _TITLES[measure], name, limits[measure], values, mean)
    return png_uri(as_png(figure))


def posture(markers: Mapping[str, list[float]]) -> str:
    """A figure from the side and from the front, for a job with no renders."""
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    for axes, title, across in zip(
        figure.subplots(1, 2, sharey=True), ("From the right", "From the front"), ((0, 1, 0), (-1, 0, 0)), strict=True
    ):
        draw_body(axes, {name: np.array([np.dot(place, across), place[2]]) for name, place in markers.items()})
        axes.set(title=title, aspect="equal", xlim=(-0.9, 1.0), ylim=(-0.03, 2.25), xlabel="m")
    return png_uri(as_png(figure))


def _finish(axes: Axes, title: str, across: str, limit: float, places: Array, values: Array) -> None:
    axes.set_title(title, loc="left", fontsize=11)
    axes.set_xlabel(across[:60], parse_math=False)
    axes.tick_params(labelbottom=True)
    axes.spines[["top", "right"]].set_visible(False)
    if np.isnan(values).all():
        axes.text(0.5, 0.5, "Does not apply", ha="center", transform=axes.transAxes)
        axes.set_yticks([])
        return
    axes.axhline(limit, color=RED, linestyle="--", linewidth=1)
    top = 1.08 * axes.get_ylim()[1]
    if len(endless := places[np.isinf(values)]):
        top *= 1.25
        axes.plot(endless, np.full(len(endless), 0.95 * top), "^", color=RED, label="No safe load")
        axes.legend(loc="lower right", frameon=False)
    axes.set_ylim(0, top)


def png_uri(content: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(content).decode()
