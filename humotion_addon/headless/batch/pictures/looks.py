"""Seeded changes to clothes, skin and light, so that a model trained on the pictures does not learn one look."""

from colorsys import hsv_to_rgb

import bpy
import numpy as np

from .....core.arrays import Array, unit
from ....scene.materials import paint
from ...render import studio

_KINDS = ("clothes", "skin", "light", "camera")
# The least and the greatest hue, saturation and value: any shirt, a bright vest and helmet, and sober legwear.
_GARMENTS = {
    "shirt": ((0, 0, 0.15), (1, 0.7, 0.9)),
    "vest": ((0.03, 0.8, 0.8), (0.22, 0.95, 1)),
    "trousers": ((0, 0, 0.12), (0.65, 0.45, 0.5)),
    "boots": ((0.04, 0, 0.1), (0.1, 0.6, 0.45)),
    "helmet": ((0, 0, 0.7), (0.65, 0.9, 0.95)),
}
# Linear colours from the darkest skin to the lightest, chosen by eye.
_SKINS = np.array([(0.05, 0.025, 0.015), (0.2, 0.09, 0.045), (0.48, 0.25, 0.13), (0.8, 0.55, 0.42)])
_LIPS = np.array([0.62, 0.42, 0.48])


def chance_for(kind: str, vary: tuple[str, ...], seed: int | None, *more: int) -> np.random.Generator | None:
    """Each kind has numbers of its own, so that varying another leaves it as it was."""
    return np.random.default_rng([seed or 0, _KINDS.index(kind), *more]) if kind in vary else None


def dress(vary: tuple[str, ...], seed: int | None) -> None:
    """Recolour the mannequin. A user's own character keeps its materials."""
    colours: dict[str, Array] = {}
    if chance := chance_for("clothes", vary, seed):
        colours |= {name: np.array(hsv_to_rgb(*chance.uniform(*span))) ** 2.2 for name, span in _GARMENTS.items()}
    if chance := chance_for("skin", vary, seed):
        tone = chance.uniform(0, len(_SKINS) - 1)
        skin = np.array([np.interp(tone, range(len(_SKINS)), channel) for channel in _SKINS.T])
        colours |= {"skin": skin, "lips": skin * _LIPS}
    for name, colour in colours.items():
        if material := bpy.data.materials.get(f"Worker {name}"):
            paint(material, tuple(colour))


def relight(vary: tuple[str, ...], seed: int | None) -> None:
    """Move the light that the studio has set up, and change its strength and the background."""
    if chance := chance_for("light", vary, seed):
        bearing, height, exposure = chance.uniform([0, 0.6, -0.7], [2 * np.pi, 2.5, 0.3])
        studio.shine_from(unit(np.array([np.cos(bearing), np.sin(bearing), height])))
        studio.set_background(hsv_to_rgb(*chance.uniform([0, 0, 0.15], [1, 0.4, 0.6])))
        bpy.context.scene.view_settings.exposure += exposure
