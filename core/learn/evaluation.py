"""How near predicted reaches come to captured ones, leaving each subject out of the fit in turn."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, lerp, norm, resample, transpose
from ..body.hands import hand_on_arm, palm_axes
from ..body.motion import Motion
from ..body.roles import mirror_of, sided
from ..errors import InputError
from ..geometry import quaternion, rotation
from ..geometry.bezier import arc_length_progress, evaluate_bezier, fit_bezier
from ..models import chains
from ..models.hand_path import linearity_index
from ..models.polar_path import decode_polar, encode_polar
from ..models.reach_model import MotionModel
from ..models.slerp_residual import orientations_along
from ..models.timing import minimum_jerk
from ..plan.reach.goal import METHODS, Reach
from ..plan.reach.guide import MotionOptions
from ..plan.reach.planner import plan_reach
from ..solve.contacts import ContactSchedule
from ..solve.hand_goals import HandGoal
from .examples import Example
from .fitting import TIMES, Observation, Settings, fit_observed, observe, regress, situation_of


@dataclass(frozen=True, eq=False)
class Trial:
    """One captured reach beside its predictions.

    Attributes:
        paths: the wrist's (frames, 3) path by each method.
        errors: by measure and method, in metres, radians or seconds.
    """

    example: Example
    paths: dict[str, Array]
    errors: dict[tuple[str, str], float]


def cross_validate(examples: Sequence[Example], *, every: int = 1, methods: Sequence[str] = METHODS) -> Iterator[Trial]:
    """A trial for every so-manyth reach, predicted by a model that has seen nothing of its subject."""
    observations = observe(examples)
    if len({example.subject for example in examples}) < 2:
        raise InputError("Leaving each subject out needs reaches by two subjects or more. Give more clips.")
    tested = observations[: len(examples) : every]
    for subject in dict.fromkeys(each.example.subject for each in tested):
        others = [each for each in observations if each.example.subject != subject]
        model, own = fit_observed(others), [each for each in tested if each.example.subject == subject]
        for observation, forms in zip(own, _path_forms(model, others, own), strict=True):
            yield _try(observation.example, model, methods, forms)


def predict_example(example: Example, options: MotionOptions, *, with_orientation: bool = False) -> Motion:
    """The whole pipeline's reach from the example's first posture to its last wrist position, frame for frame."""
    turn = (
        example.motion.rotation(sided("hand", example.side))[-1] @ palm_axes(example.side) if with_orientation else None
    )
    reach = Reach((HandGoal(example.side, example.wrist[-1], "wrist", turn),), example.wrist[-1])
    contacts = ContactSchedule.held(example.motion, seated=example.seated)
    return plan_reach(example.motion[:1], reach, options, contacts=contacts).motion(len(example.motion) - 1)


def _try(example: Example, model: MotionModel, methods: Sequence[str], forms: dict[str, Array]) -> Trial:
    true, side, times = example.motion, example.side, np.linspace(0, 1, len(example.motion))
    paths = {"line": lerp(example.wrist[0], example.wrist[-1], minimum_jerk(times))}
    paths |= {name: resample(path * mirror_of(side), TIMES, times) for name, path in forms.items()}
    progress = arc_length_progress(example.wrist)
    paths |= {
        f"degree {n}": evaluate_bezier(fit_bezier(example.wrist, progress, degree=n), progress) for n in (1, 2, 3, 4)
    }
    errors = {}
    for method in methods:
        motion = predict_example(example, MotionOptions(model, method))
        paths[method] = motion.position(sided("hand", side))
        joints = {"elbow": "forearm", "shoulder": "upper_arm"} | ({"hip": "thigh"} if example.tracks_legs else {})
        for measure, part in joints.items():
            gaps = norm(motion.position(sided(part, side)) - true.position(sided(part, side)))
            errors[measure, method] = float(gaps.mean() * example.metre)
    for name, path in (paths | {"captured": example.wrist}).items():
        errors["wrist", name] = float(norm(path - example.wrist).max() * example.metre)
        errors["linearity", name] = float(linearity_index(path))
    errors["duration", "learned"] = abs(
        model.duration(float(norm(example.wrist[-1] - example.wrist[0]))) - example.duration
    )
    return Trial(example, paths, errors | (_hand_errors(example, model, times) if example.tracks_hand else {}))


def _hand_errors(example: Example, model: MotionModel, times: Array) -> dict[tuple[str, str], float]:
    """With the last orientation known, as slerp needs: on the arm as in the 2009 paper, and in the world."""
    on_arm = hand_on_arm(example.motion, example.side)
    true, joint = quaternion.from_matrix(on_arm), sided("hand", example.side)
    controls, speed = model.hand_turn.predict(rotation.as_rotvec(transpose(on_arm[0]) @ on_arm[-1]))
    in_world = quaternion.from_matrix(example.motion.rotation(joint))
    keyed = quaternion.from_matrix(
        predict_example(example, MotionOptions(model), with_orientation=True).rotation(joint)
    )
    pairs = {
        ("hand on arm", "slerp"): (true, quaternion.slerp(true[0], true[-1], minimum_jerk(times))),
        ("hand on arm", "learned"): (true, orientations_along(true[0], true[-1], controls, speed.progress(times))),
        ("hand in world", "slerp"): (in_world, quaternion.slerp(in_world[0], in_world[-1], minimum_jerk(times))),
        ("hand in world", "learned"): (in_world, keyed),
    }
    return {key: float(quaternion.distance(*pair).max()) for key, pair in pairs.items()}


def _path_forms(model: MotionModel, known: list[Observation], tested: list[Observation]) -> Iterator[dict[str, Array]]:
    """Each tested wrist path as the two forms predict it from the same regression, before any solver."""
    fits = {}
    for observation in tested:
        kind = "seated" if observation.kind == "seated" else "one_hand"
        if kind not in model.kinds:
            yield {}
            continue
        if kind not in fits:
            alike = [each for each in known if each.kind == kind]
            forms = np.array([encode_polar(each.points[:, chains.AT["own_hand"]]) for each in alike])
            middle = np.median(forms, axis=0)
            fits[kind] = middle, regress(alike, forms - middle, np.arange(len(middle)), Settings())
        situation, (middle, regression) = situation_of([observation], styled=False), fits[kind]
        polar = middle + regression.predict(situation.predictors, situation.place)[0]
        yield {
            "Bézier": model.kinds[kind].predict(situation).wrists(TIMES)[0],
            "(v, r, φ)": decode_polar(polar, situation.wrist[0], situation.target[0], TIMES),
        }
