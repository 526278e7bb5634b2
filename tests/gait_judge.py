"""Measures of a keyed walk, from Blender's evaluated pose, in the space of a 1.75 m body with the floor at zero."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

import judge
from judge import SIDES

# A point of the sole bears weight within these metres of the height at which it stands.
DOWN = 0.004
MOST_SLIDE = 0.002
# Degrees: a knee is straight under the first. At 24 frames a second a captured knee's speed changes by up to the
# second from one frame to the next (6 to 28 from person to person).
LOCKED_KNEE, KNEE_SNAP = 2.0, 25.0
# The planted sweep's limit on a jolt, in metres a frame, for its reach of 30 frames.
MOST_JOLT = 0.032
# Metres between the bones of the two shins, and of the two feet, at which flesh would meet.
SHINS_APART, FEET_APART = 0.07, 0.06


def runs_of(flags):
    edges = np.flatnonzero(np.diff(np.concatenate([[0], flags, [0]]).astype(int)))
    return [slice(first, after) for first, after in zip(edges[::2], edges[1::2], strict=True)]


@dataclass
class Walked:
    """A recording that begins with both feet flat on the floor."""

    recording: judge.Recording
    space: object
    toes: float = 0.07

    @classmethod
    def of(cls, rig, space, first, last):
        return cls(judge.Recording.of(rig, first, last), space)

    def at(self, role):
        return self.space.position(self.recording.head(role))

    def riding(self, role, point):
        """(frames, 3) of a point that is given on the first frame and rides on a bone."""
        matrices = self.space.from_world @ self.recording.matrix(role)
        return (matrices @ np.linalg.solve(matrices[0], np.append(point, 1.0)))[:, :3]

    @cached_property
    def soles(self):
        """By side, (frames, 3, 3): the heel, the ball and the tip of the toes."""
        soles = {}
        for side in SIDES:
            foot, ankle = f"{side}_foot", self.at(f"{side}_foot")[0]
            toe = f"{side}_toe" if f"{side}_toe" in self.recording.roles else foot
            ball = self.at(toe)[0] if toe != foot else ankle + np.array([0.0, 0.13, -0.06])
            ahead = (ball - ankle) * [1, 1, 0] / np.linalg.norm((ball - ankle)[:2])
            heel, tip = (ankle - 0.055 * ahead) * [1, 1, 0], (ball + self.toes * ahead) * [1, 1, 0]
            soles[side] = np.stack([self.riding(foot, heel), self.riding(foot, ball), self.riding(toe, tip)], axis=1)
        return soles

    def heights(self, side):
        return self.soles[side][..., 2] - self.soles[side][0, :, 2]

    def swings(self, side):
        """The runs of frames in which the whole foot is off the floor."""
        return runs_of(self.heights(side).min(axis=1) > DOWN)

    @property
    def step_count(self):
        return sum(len(self.swings(side)) for side in SIDES)

    @property
    def slide(self):
        """The furthest that any point of a sole moves while it is down."""
        return max(
            np.linalg.norm(path - path[len(path) // 2], axis=1).max()
            for side, point in product(SIDES, range(3))
            for run in runs_of(self.heights(side)[:, point] < DOWN)
            for path in [self.soles[side][run, point, :2]]
        )

    @property
    def sinking(self):
        return -min(self.heights(side).min() for side in SIDES)

    @property
    def flight(self):
        """The highest that both feet are off the floor at once."""
        return np.min([self.heights(side).min(axis=1) for side in SIDES], axis=0).max()

    @cached_property
    def knees(self):
        return np.array(
            [self.recording.bend(*(f"{side}_{part}" for part in ("thigh", "shin", "foot"))) for side in SIDES]
        )

    @property
    def stepping(self):
        """The frames from the first lift to the last landing."""
        swings = [run for side in SIDES for run in self.swings(side)]
        return slice(min(run.start for run in swings), max(run.stop for run in swings)) if swings else slice(0)

    def gap(self, lines):
        """The least distance between a right and a left segment, each a pair of (frames, 3) ends."""
        right, left = (np.linspace(*ends, 9) for ends in lines)
        return np.linalg.norm(right[:, None] - left, axis=-1).min()

    def heading(self):
        """(frames,) degrees anticlockwise that the hips face."""
        across = self.at("right_thigh") - self.at("left_thigh")
        return np.degrees(np.unwrap(np.arctan2(across[:, 1], across[:, 0])))

    def bend_and_twist(self, index):
        """Degrees of the chest on the pelvis, from how they are on the first frame."""
        pelvis, chest = (
            self.riding(role, np.zeros(3))[index] - [self.riding(role, -axis)[index] for axis in np.eye(3)]
            for role in ("pelvis", "chest")
        )
        across = pelvis @ chest[0] / np.linalg.norm(chest[0]) / np.linalg.norm(pelvis, axis=1)
        up = pelvis @ chest[2] / np.linalg.norm(chest[2]) / np.linalg.norm(pelvis, axis=1)
        return np.degrees(np.abs([np.arcsin(up[0]), np.arcsin(np.hypot(*across[1:]))]))

    def jolt(self, since=0):
        """The most that a joint above the legs changes its velocity in one frame, in metres."""
        roles = ("pelvis", "head", *(f"{side}_{part}" for side in SIDES for part in ("forearm", "hand")))
        return max(np.linalg.norm(np.diff(self.at(role)[since:], 2, axis=0), axis=1).max(initial=0.0) for role in roles)

    def faults(self, since=0):
        """What is wrong with it, at 24 frames a second. Jolts count from the frame of this index."""
        shins = self.gap([(self.at(f"{side}_shin"), self.at(f"{side}_foot")) for side in SIDES])
        feet = self.gap([(sole[:, 0], sole[:, 2]) for sole in self.soles.values()])
        least, snap = (
            self.knees[:, self.stepping].min(initial=90.0),
            np.abs(np.diff(self.knees[:, since:], 2)).max(initial=0.0),
        )
        checks = {
            "NaN": np.isfinite(self.recording.matrices).all(),
            f"a foot slides {1e3 * self.slide:.1f} mm": self.slide < MOST_SLIDE,
            f"a foot sinks {1e3 * self.sinking:.1f} mm": self.sinking < DOWN,
            f"both feet are {1e3 * self.flight:.1f} mm off the floor": self.flight < DOWN,
            f"a knee locks at {least:.1f}°": least > LOCKED_KNEE,
            f"a knee snaps by {snap:.1f}°": snap < KNEE_SNAP,
            f"a pop of {self.jolt(since):.3f} m": self.jolt(since) < MOST_JOLT,
            f"the shins pass {shins:.3f} m apart": shins > SHINS_APART,
            f"the feet pass {feet:.3f} m apart": feet > FEET_APART,
        }
        return [fault for fault, passed in checks.items() if not passed]
