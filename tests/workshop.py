"""A cramped task for planted feet: a mug from the bench to a shelf, a box from the floor to a table, and a button."""

import bpy
import numpy as np

from humotion import Step
from humotion.core.arrays import UP
from humotion.humotion_addon.headless.batch.cell.furniture import STEEL, TEAL, WOOD
from humotion.humotion_addon.headless.cli.demo import add_table
from humotion.humotion_addon.headless.render import studio
from humotion.humotion_addon.mannequin.build import fill_loft
from humotion.humotion_addon.mannequin.loft import Loft, Ring


def add_mug(location: tuple[float, float, float]) -> bpy.types.Object:
    """A mug whose origin is under its middle, with its handle toward +X."""
    loft, back = Loft(), np.array([0.0, -1.0, 0.0])
    profile = ((0.0, 0.034), (0.006, 0.038), (0.1, 0.04), (0.1, 0.035), (0.012, 0.033))
    loft.add_tube([Ring(height * UP, radius, radius, {}, "mug") for height, radius in profile], back, sides=20, axis=UP)
    arc = [
        np.array([0.036 + 0.03 * np.sin(angle), 0.0, 0.053 + 0.03 * np.cos(angle)])
        for angle in np.linspace(0, np.pi, 8)
    ]
    loft.add_tube([Ring(point, 0.005, 0.007, {}, "mug") for point in arc], back, sides=8)
    mug = studio.add_object("Mug", bpy.data.meshes.new("Mug"))
    fill_loft(mug.data, loft, {"mug": (0.05, 0.45, 0.55)})
    mug.location = location
    return mug


def build_workshop() -> tuple[list[Step], list[bpy.types.Object]]:
    """Furnish the scene round a worker at the origin, and return the task and its obstacles."""
    furniture = add_table("Bench", (-0.72, -0.25, 0.9), (0.55, 0.7)) + add_table(
        "Table", (0.66, -0.42, 0.75), (0.6, 0.6)
    )
    furniture.append(studio.add_box("Shelf", (-0.7, -0.3, 1.39), (0.42, 0.6, 0.025), WOOD))
    furniture += [studio.add_box("Shelf Post", (-0.93, y, 1.2), (0.035, 0.035, 0.6), STEEL) for y in (-0.57, -0.03)]
    button = studio.add_box("Button", (-0.56, -0.08, 0.915), (0.05, 0.05, 0.03), (0.8, 0.04, 0.03))
    box = studio.add_box("Box", (0.0, -0.46, 0.12), (0.3, 0.24, 0.24), TEAL)
    steps = [
        Step("pick_up", add_mug((-0.55, -0.33, 0.9)), mass=0.4),
        Step("place", (-0.56, -0.36, 1.41)),
        Step("pick_up", box, "both", mass=6.0),
        Step("place", (0.52, -0.38, 0.75)),
        Step("press", button, approach=(-0.7, 0.0, -1.0)),
        Step("return", hold=0.3),
    ]
    return steps, furniture
