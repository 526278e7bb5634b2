import itertools

import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from humotion.core.geometry import affine, quaternion, rotation
from humotion.core.geometry.swing_twist import SwingTwist

EDGE_CASES = Rotation.from_rotvec([[0, 0, 0], [1e-10, 0, 0], [np.pi - 1e-7, 0, 0], [0, 0, 3.14159], [0, np.pi / 2, 0]])
TURNS = Rotation.concatenate([EDGE_CASES, Rotation.random(200, random_state=1)])


def wxyz(turns):
    return np.roll(turns.as_quat(), 1, axis=-1)


def test_conversions_agree_with_scipy():
    assert np.allclose(quaternion.as_matrix(wxyz(TURNS)), TURNS.as_matrix())
    assert np.allclose(quaternion.as_rotvec(wxyz(TURNS)), TURNS.as_rotvec())
    assert np.allclose(rotation.from_rotvec(TURNS.as_rotvec()), TURNS.as_matrix())
    assert np.allclose(rotation.as_rotvec(TURNS.as_matrix()), TURNS.as_rotvec())
    assert np.allclose(quaternion.distance(quaternion.from_rotvec(TURNS.as_rotvec()), wxyz(TURNS)), 0)


def test_products_and_slerp_agree_with_scipy():
    others = TURNS[::-1]
    assert np.allclose(
        quaternion.as_matrix(quaternion.multiply(wxyz(TURNS), wxyz(others))), (TURNS * others).as_matrix()
    )
    times = np.linspace(0, 1, 7)
    expected = Slerp([0, 1], TURNS[[20, 21]])(times).as_matrix()
    assert np.allclose(quaternion.as_matrix(quaternion.slerp(wxyz(TURNS[20]), -wxyz(TURNS[21]), times)), expected)
    assert np.allclose(rotation.slerp(*TURNS[[20, 21]].as_matrix(), times), expected)


@pytest.mark.parametrize("order", ["".join(order) for order in itertools.permutations("XYZ")])
def test_euler_angles_give_back_the_rotation_and_never_jump(order):
    angles = rotation.as_euler(TURNS.as_matrix(), order, np.zeros(3))
    in_order = angles[:, ["XYZ".index(letter) for letter in order]]
    assert np.allclose(Rotation.from_euler(order.lower(), in_order).as_matrix(), TURNS.as_matrix(), atol=1e-6)
    sweep = np.linspace(0, 1, 400)[:, None] * [7.0, 6.5, -8.0] + 0.013
    assert np.allclose(rotation.as_euler(rotation.from_euler(sweep, order), order, sweep[0]), sweep, atol=1e-6)


@pytest.mark.parametrize("twists_first", [False, True])
@pytest.mark.parametrize("handedness", [1, -1])
def test_swing_and_twist_make_up_the_rotation(twists_first, handedness):
    axes, centre = handedness * TURNS[30].as_matrix(), TURNS[31]
    joint = SwingTwist(axes[None], centre.as_rotvec()[None], np.array([twists_first]))
    upside_down = Rotation.from_rotvec(np.outer([np.pi, np.pi - 1e-8, np.pi - 1e-4], axes[0]))
    turns = (
        centre * Rotation.concatenate([TURNS, upside_down, upside_down * Rotation.from_rotvec(axes[2])])
    ).as_matrix()
    angles = joint.angles_of(turns[None])
    swing, twist = (Rotation.from_rotvec(angles[part, 0].T @ axes[part]) for part in ([0, 1], [2]))
    assert np.allclose((centre * (twist * swing if twists_first else swing * twist)).as_matrix(), turns)
    assert np.allclose(joint.transforms(angles)[0, :, :3, :3], turns)


@pytest.mark.parametrize("target", [(0, 0, 2), (0, 0, -1), (1, 2, 3)])
def test_between_handles_parallel_and_opposite_directions(target):
    target = np.array(target, dtype=float)
    assert np.allclose(rotation.between(np.array([0.0, 0, 1]), target)[:, 2], target / np.linalg.norm(target))


@pytest.mark.parametrize("count", [3, 200])
def test_transforms_invert_and_lose_their_scale(count):
    rng, turns = np.random.default_rng(0), TURNS[:count].as_matrix()
    scaled = affine.transform(turns * rng.uniform(0.1, 9, (count, 1, 3)), rng.normal(size=(count, 3)))
    assert np.allclose(affine.rigid(scaled), affine.transform(turns, scaled[:, :3, 3]))
    sheared = affine.product(scaled, scaled[-1:])
    assert np.allclose(sheared, scaled @ scaled[-1])
    assert np.allclose(affine.inverse(sheared), np.linalg.inv(sheared))
