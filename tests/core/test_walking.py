"""The floor plan, routes, footsteps and the step model, against independent oracles."""

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from humotion.core.body.shape import Girth
from humotion.core.errors import BlockedError, InputError
from humotion.core.geometry import hermite, planar
from humotion.core.geometry.solids import Box
from humotion.core.learn.step_evaluation import Stride, straight_walk
from humotion.core.learn.step_examples import CapturedClip, find_steps
from humotion.core.learn.step_fitting import fit_steps
from humotion.core.models.step_file import shipped_steps
from humotion.core.models.step_model import StepSituation
from humotion.core.plan.walk.floor_plan import FloorPlan
from humotion.core.plan.walk.footsteps import plan_footsteps, side_by_side
from humotion.core.plan.walk.walker import Walker
from humotion.core.plan.walk.way_finding import find_way

from bodies import standing


def pillars(rng, count):
    turns = Rotation.from_euler("z", rng.uniform(0, np.pi, (count, 1))).as_matrix()
    return [
        Box(f"Pillar {at}", np.append(rng.uniform(-4, 4, 2), 1.0), turn, np.append(rng.uniform(0.05, 0.5, 2), 1.0))
        for at, turn in enumerate(turns)
    ]


def true_room(boxes, points):
    """From (n, 2) points to the nearest upright box, by scipy and a dense sampling of their sides."""
    rims = [np.linspace(*box.corners[pair, :2], 400) for box in boxes for pair in ([0, 2], [2, 6], [6, 4], [4, 0])]
    return cKDTree(np.concatenate(rims)).query(points)[0]


def outside(boxes, points):
    return np.all([box.distance(np.c_[points, np.ones(len(points))])[0] > 0 for box in boxes], axis=0)


def test_placements_compose_as_their_transforms_do():
    first, second = np.random.default_rng(0).normal(size=(2, 20, 3)) * 4
    both = planar.compose(first, second)
    assert np.allclose(planar.as_transform(both), planar.as_transform(first) @ planar.as_transform(second))
    assert np.allclose(planar.relative(first, both), second)


def test_interpolation_is_scipys_hermite_spline():
    rng = np.random.default_rng(0)
    knots, values, times = np.cumsum(rng.uniform(0.1, 1, 9)), rng.normal(size=(9, 2)), rng.uniform(1, 3, 50)
    spline = CubicHermiteSpline(knots, values, np.gradient(values, knots, axis=0))
    assert np.allclose(hermite.interpolate(knots, values, times), spline(times))


@pytest.mark.parametrize("seed", range(5))
def test_the_floor_plan_gives_the_room_round_a_place(seed):
    rng = np.random.default_rng(seed)
    boxes, points = pillars(rng, 8), rng.uniform(-5, 5, (3000, 2))
    plan, points = FloorPlan.of(boxes, 0.05, 1.8, 0.75), points[outside(boxes, points)]
    assert np.abs(plan.room(points) - np.minimum(true_room(boxes, points), 0.75)).max() < 0.03


def test_only_what_is_between_the_floor_and_the_head_is_on_the_plan():
    def room_under(height, turn=0.0):
        axes = Rotation.from_euler("y", turn).as_matrix()
        slab = Box("Slab", np.array([0.0, 0.0, height]), axes, np.array([2.0, 0.2, 0.01]))
        return FloorPlan.of([slab], 0.05, 1.8, 0.75).room(np.array([[-1.5, 0.2], [1.5, 0.2]])).round(1).tolist()

    assert room_under(0.02) == room_under(2.0) == [0.8, 0.8] and room_under(1.0) == [0.0, 0.0]
    assert room_under(1.8, 0.3) == [0.8, 0.0]


@pytest.mark.parametrize("seed", range(20))
def test_a_way_keeps_its_room_and_has_no_corners(seed):
    rng = np.random.default_rng(seed)
    boxes, ends = pillars(rng, 14), np.array([[-5.5, 0.0], [5.5, 0.0]]) + rng.normal(size=(2, 2)) * [0.1, 2.0]
    way = find_way(FloorPlan.of(boxes, 0.05, 1.8, 0.75), *ends, 0.28)
    steps = np.diff(way, axis=0)
    assert np.allclose(way[[0, -1]], ends) and outside(boxes, way).all() and true_room(boxes, way).min() > 0.24
    assert np.linalg.norm(steps, axis=1).sum() < 1.4 * np.linalg.norm(ends[1] - ends[0])
    assert np.abs(np.diff(np.unwrap(np.arctan2(*steps.T)))).max() < 0.3


@pytest.mark.parametrize(("gap", "passes"), [(0.68, True), (0.45, False)])
def test_a_door_must_be_wide_enough(gap, passes):
    walls = [((2, 0), (0.05, 2)), ((-2, 0), (0.05, 2)), ((0, -2), (2, 0.05))]
    walls += [((side * (1 + gap / 2), 2), (1, 0.05)) for side in (1, -1)]
    boxes = [Box("Wall", np.array([*centre, 1.0]), np.eye(3), np.array([*half, 1.0])) for centre, half in walls]
    plan, ends = FloorPlan.of(boxes, 0.05, 1.8, 0.75), np.array([[1.0, 0.0], [1.5, 4.0]])
    if passes:
        assert true_room(boxes, find_way(plan, *ends, 0.28)).min() > 0.27
    else:
        with pytest.raises(BlockedError, match="'Wall'"):
            find_way(plan, *ends, 0.28)


@pytest.mark.parametrize("seed", range(30))
def test_footsteps_join_two_stances_with_no_foot_on_another(seed):
    rng, walker = np.random.default_rng(seed), Walker(standing(), Girth())
    route = np.linspace(np.zeros(3), np.append(rng.normal(size=2) * 0.5, rng.uniform(-np.pi, np.pi)))
    begin, end = side_by_side(route[[0, -1]], 0.19)
    steps = plan_footsteps(walker, route, begin, end, 0.65)
    assert np.allclose(steps.footprints[:2], begin[steps.feet[:2]])
    assert np.allclose(steps.last_stance.mean(axis=0), route[-1])
    soles = planar.compose(steps.footprints[:, None], np.outer(np.linspace(-0.05, 0.18, 12), [0, 1, 0]))[..., :2]
    assert np.linalg.norm(soles[1:, :, None] - soles[:-1, None], axis=-1).min() > 0.07


def test_a_left_step_is_a_right_one_mirrored():
    footprints = np.array([[0.1, 0, 0], [-0.1, 0, 0], [0.3, 0.4, -0.5], [0.2, 0.9, -0.6], [0.4, 0.8, -0.6]])
    right, left = StepSituation.of(footprints, True), StepSituation.of(footprints * [-1, 1, -1], False)
    assert np.allclose(right.predictors, left.predictors)
    assert right.starts.tolist() == [True, False, False] and right.stops.tolist() == [False, False, True]


def test_a_model_fitted_to_planned_walks_walks_as_they_do():
    """Cutting, fitting and playing are each other's inverses, which needs no captures to show."""
    speeds = {"slow": 0.7, "easy": 1.0, "usual": 1.25, "brisk": 1.5}
    clips = [CapturedClip(straight_walk(shipped_steps(), speed), 30.0, name) for name, speed in speeds.items()]
    models = shipped_steps(), fit_steps(find_steps(clips))
    walks = [find_steps([CapturedClip(straight_walk(model, 1.1), 30.0, "")]) for model in models]
    shipped, refitted = (Stride.of([step for step in steps if step.is_steady]) for steps in walks)
    assert refitted.step_length == pytest.approx(shipped.step_length, rel=0.07)
    assert np.degrees(np.sqrt(np.mean((refitted.curves - shipped.curves) ** 2, axis=1))).max() < 4
    with pytest.raises(InputError, match="3 people"):
        fit_steps(find_steps(clips[:2]))
