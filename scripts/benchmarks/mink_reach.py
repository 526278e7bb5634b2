"""The baseline for a reach: mink follows the same wrist path, on a humanoid with the same bones."""

import mink
import mujoco
import numpy as np

from humotion.core.body.motion import Motion

# Hinge axes and ranges in degrees; every other joint has three axes.
_HINGES = {
    "forearm": [("1 0 0", -5, 140), ("0 0 1", -85, 85)],
    "shin": [("1 0 0", -145, 0)],
    "toe": [("1 0 0", -60, 60)],
}
_BALL = [(axis, -120, 120) for axis in ("1 0 0", "0 1 0", "0 0 1")]


class MinkReach:
    """Planted toes, the centre of mass over them, joint ranges and a posture task. It has no self-collision."""

    def __init__(self, start: Motion) -> None:
        self._start = start
        self._model = mujoco.MjModel.from_xml_string(f"<mujoco><worldbody>{self._body(0)}</worldbody></mujoco>")

    def _body(self, joint: int) -> str:
        skeleton, places = self._start.skeleton, self._start.frames[1][0]
        name, parent = skeleton.names[joint], skeleton.parents[joint]
        offset = " ".join(map(str, places[joint] - (places[parent] if joint else 0)))
        axes = _HINGES.get(name.rpartition("_")[2], _BALL)
        joints = "".join(f'<joint axis="{axis}" range="{low} {high}"/>' for axis, low, high in axes)
        children = "".join(self._body(each) for each in range(skeleton.body_count) if skeleton.parents[each] == joint)
        joints = joints if joint else "<freejoint/>"
        return f'<body name="{name}" pos="{offset}">{joints}<geom size=".05"/>{children}</body>'

    def follow(self, wrists: np.ndarray) -> None:
        """Solve each frame from the last, until the wrist is within a millimetre."""
        body, limits = mink.Configuration(self._model), [mink.ConfigurationLimit(self._model)]
        hand = mink.FrameTask("right_hand", "body", position_cost=50, orientation_cost=0, lm_damping=0.01)
        feet = [mink.FrameTask(f"{side}_toe", "body", 200, 20) for side in ("right", "left")]
        tasks = [hand, *feet, mink.ComTask([5, 5, 0]), mink.PostureTask(self._model, 0.5)]
        for task in tasks:
            task.set_target_from_configuration(body)
        for wrist in wrists:
            hand.set_target(mink.SE3.from_translation(wrist))
            for _ in range(20):
                body.integrate_inplace(mink.solve_ik(body, tasks, 1.0, "daqp", 1e-3, limits=limits), 1.0)
                if np.linalg.norm(hand.compute_error(body)[:3]) < 1e-3:
                    break
