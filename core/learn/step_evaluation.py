"""How near a planned walk comes to each person's, when the step model is fitted without them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, angle_between, dot, resample, unit
from ..body.anthropometry import body_of_stature
from ..body.motion import Motion
from ..body.roles import other_side, sided
from ..body.shape import Girth, Shape
from ..body.skeleton import NOMINAL_STATURE
from ..models.step_model import StepModel
from ..plan.walk.footsteps import Footsteps, plan_footsteps, side_by_side
from ..plan.walk.gait import make_gait
from ..plan.walk.leg_fit import fit_legs
from ..plan.walk.pace import Pace
from ..plan.walk.walk_solve import solve_walk
from ..plan.walk.walker import STANDING_WIDTH, Walker
from ..recognition.mannequin import mannequin_at_rest
from .step_examples import CapturedClip, StepExample, find_steps
from .step_fitting import fit_steps

CURVES = ("thigh", "knee", "upper arm")
# Metres that a trial walk goes, and its frames a second.
_DISTANCE, _FPS = 12.0, 30.0
_SHARES = np.linspace(0.0, 1.0, 25, endpoint=False)
_FEWEST_STEPS = 2
# Frames to either side of a landing in which its heel strike is looked for.
_STRIKE_FRAMES = 5


@dataclass(frozen=True, eq=False)
class Stride:
    """One person's steady walk, on legs of usual length.

    Attributes:
        curves: (CURVES, samples) radians from one heel strike to that foot's next, each about its own mean.
    """

    speed: float
    step_length: float
    curves: Array

    @classmethod
    def of(cls, steady: Sequence[StepExample]) -> "Stride":
        curves = np.mean([_stride_curves(step) for step in steady], axis=0)
        speed, length = np.median([(step.speed, step.length) for step in steady], axis=0)
        return cls(float(speed), float(length), curves - curves.mean(axis=1, keepdims=True))


@dataclass(frozen=True, eq=False)
class WalkTrial:
    """One person, and the walk planned at their speed.

    Attributes:
        others: (CURVES, samples) the mean of everyone else's curves, which shows how far people differ.
    """

    subject: str
    captured: Stride
    planned: Stride
    others: Array

    @property
    def length_error(self) -> float:
        return self.planned.step_length / self.captured.step_length - 1

    def curve_errors(self, curves: Array) -> Array:
        """(CURVES,) degrees RMS from the captured ones."""
        return np.degrees(np.sqrt(np.mean((curves - self.captured.curves) ** 2, axis=1)))


def cross_validate_steps(examples: Sequence[StepExample]) -> Iterator[WalkTrial]:
    """Each person who walks steadily, left out of the fit in turn."""
    steady: dict[str, list[StepExample]] = {}
    for example in (example for example in examples if example.is_steady):
        steady.setdefault(example.clip.subject, []).append(example)
    strides = {name: Stride.of(steps) for name, steps in steady.items() if len(steps) >= _FEWEST_STEPS}
    for name, captured in strides.items():
        model = fit_steps([example for example in examples if example.clip.subject != name])
        steps = find_steps([CapturedClip(straight_walk(model, captured.speed), _FPS, "planned")])
        others = np.mean([stride.curves for other, stride in strides.items() if other != name], axis=0)
        yield WalkTrial(name, captured, Stride.of([step for step in steps if step.is_steady]), others)


def straight_walk(model: StepModel, speed: float) -> Motion:
    """The worker's walk at a speed that is given for usual legs."""
    walker = _worker()
    pace, goal = Pace(model, walker, np.zeros(3), speed * walker.scale**0.5), np.array([0.0, _DISTANCE, 0.0])
    steps, shape = pace.take(_footsteps(pace, goal)), Shape(walker.start.skeleton, extra=walker.sole_markers())
    begin = walker.stand(
        walker.upright, shape, walker.contacts_on(side_by_side(0 * goal, walker.width(STANDING_WIDTH)))
    )
    gait = make_gait(walker, steps, begin, begin.placed(goal), round(steps.duration * _FPS), [])
    return solve_walk(walker, shape, gait, gait.motion, fit_legs(gait.motion, gait), [])


def steps_to_turn(model: StepModel, angle: float) -> int:
    """How many steps the worker takes to turn on the spot."""
    return len(_footsteps(Pace(model, _worker(), np.zeros(3)), np.array([0.0, 0.0, angle])))


def _worker() -> Walker:
    return Walker(mannequin_at_rest(body_of_stature("male", NOMINAL_STATURE))[0], Girth())


def _footsteps(pace: Pace, goal: Array) -> Footsteps:
    route = np.array([0 * goal, goal])
    begin, end = side_by_side(route, pace.walker.width(STANDING_WIDTH))
    return plan_footsteps(pace.walker, route, begin, end, pace.step_length)


def _stride_curves(step: StepExample) -> Array:
    """(CURVES, samples): the supporting side through the step, and then the swinging one, which makes a stride."""
    motion, (begins, _, ends) = step.clip.motion, step.frames
    pelvis = motion.position("pelvis")
    ahead = unit((pelvis[int(ends)] - pelvis[max(int(begins), 0)]) * [1.0, 1.0, 0.0])
    # Strides are lined up on the ankle's furthest reach ahead of the pelvis, which the model knows nothing of.
    window = np.clip(round(ends) + np.arange(-_STRIKE_FRAMES, _STRIKE_FRAMES + 1), 0, len(motion) - 1)
    reach = (motion.position(sided("foot", step.side)) - pelvis)[window] @ ahead
    top = int(np.clip(reach.argmax(), 1, len(reach) - 2))
    curve = np.polyfit([-1, 0, 1], reach[top - 1 : top + 2], 2)
    frames = window[top] + np.clip(-curve[1] / min(2 * curve[0], -1e-9), -1, 1) + (_SHARES - 1) * (ends - begins)

    def at(joint: str) -> Array:
        return resample(motion.position(joint), np.arange(len(motion)), frames)

    halves = []
    for side in (other_side(step.side), step.side):
        hip, knee, ankle, shoulder, elbow = (
            at(sided(part, side)) for part in ("thigh", "shin", "foot", "upper_arm", "forearm")
        )
        thigh, arm = (np.arctan2(dot(bone, ahead), -bone[:, 2]) for bone in (knee - hip, elbow - shoulder))
        halves.append([thigh, angle_between(knee - hip, ankle - knee), arm])
    return np.hstack(halves)
