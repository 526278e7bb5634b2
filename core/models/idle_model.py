"""How a body that is standing still moves: its breath, its sway and its shifts of weight."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ..arrays import TINY, Array, norm
from ..body import coordinates
from .model_file import write_arrays

SHIPPED = Path(__file__).with_name("default_idle.npz")
# The coordinates that it moves. The legs then do what the feet need.
SWAYED = coordinates.select("pelvis_x", "pelvis_y", "pelvis_tilt", "pelvis_roll", "pelvis_turn", "spine", "neck")
SWAYED += coordinates.select("clavicle", "shoulder_elevation", "shoulder_forward", "elbow")
# Hertz between the bands, and of the first.
BAND = 1 / 16
# The captures' skeletons show no breath apart from their sway, so it is added: its hertz, and the radians of a full
# one. These are set by eye.
_BREATH_RATE = 0.26
_BREATH = np.radians(
    coordinates.table(spine_flexion=-0.7, neck_flexion=0.6, clavicle_elevation=0.9, shoulder_elevation=-0.7)
)
# Metres that the chest goes sideways and forward for a unit of each coordinate.
_MOVES_CHEST = np.column_stack(
    [
        coordinates.table(pelvis_x=1.0, pelvis_roll=0.5, spine_bend=0.3),
        coordinates.table(pelvis_y=1.0, pelvis_tilt=0.5, spine_flexion=0.3),
    ]
)
# It is kept to these metres a second or more, by running the clock up to so many times as fast; and the clock's
# seconds.
_LEAST_SPEED, _MOST_HURRY, _TICK = 0.045, 6.0, 0.05


@dataclass(frozen=True, eq=False)
class IdleModel:
    """A spectrum: in each band of frequency, the few patterns in which the coordinates move together.

    Attributes:
        modes: (bands, modes, SWAYED) complex amplitudes, in radians and nominal metres.
        seconds: of standing that it was fitted to.
    """

    modes: Array
    seconds: float

    def sway(self, times: Array, seed: int | None) -> Array:
        """(times, coordinates) departures from a still posture. The seed picks each mode's phase and frequency."""
        generator = np.random.default_rng([0] if seed is None else [1, int(seed < 0), abs(seed)])
        phases, shares = generator.random((2, *self.modes.shape[:2]))
        frequencies = BAND * (np.arange(len(self.modes))[:, None] + 0.5 + shares)
        waves = np.exp(2j * np.pi * (np.outer(times, frequencies) + phases.ravel()))
        values = np.outer(np.sin(2 * np.pi * (_BREATH_RATE * times + phases[0, 0])), _BREATH)
        values[:, SWAYED] += (waves @ self.modes.reshape(-1, len(SWAYED))).real
        return values

    def unbroken_sway(self, times: Array, seed: int | None) -> Array:
        """As `sway`, but the trunk hurries through its lulls, in which a body with busy hands would freeze."""
        clock = np.arange(0.0, _MOST_HURRY * times.max(initial=0.0) + 1.0, _TICK)
        trunk = np.concatenate(
            [self.sway(each, seed) @ _MOVES_CHEST for each in np.array_split(clock, len(clock) // 4000 + 1)]
        )
        hurry = np.clip(_LEAST_SPEED * _TICK / (norm(np.diff(trunk, axis=0)) + TINY), 1.0, _MOST_HURRY)
        hurried = self.sway(np.interp(times, np.append(0.0, np.cumsum(_TICK / hurry)), clock), seed)
        return np.where(_MOVES_CHEST.any(axis=1), hurried, self.sway(times, seed))


def save_idle(model: IdleModel, path: Path) -> None:
    write_arrays({"modes": model.modes.astype(np.complex64), "seconds": np.array(model.seconds)}, path)


@cache
def shipped_idle() -> IdleModel:
    with np.load(SHIPPED, allow_pickle=False) as stored:
        return IdleModel(stored["modes"].astype(complex), float(stored["seconds"]))
