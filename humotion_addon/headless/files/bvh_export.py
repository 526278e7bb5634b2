"""Writing a rig's evaluated motion as Y-up BVH. Blender's own exporter leaves it Z-up and drops the object's travel."""

from pathlib import Path

import numpy as np

from ....core.arrays import Array, apply, transpose
from ....core.geometry import affine, rotation
from ...animation.timeline import frames_per_second
from ...rigs.rig import Rig
from ...scene.state import record

_Y_UP = affine.transform(np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]]), np.zeros(3))


def write_bvh(body: Rig, first: int, last: int, path: Path) -> None:
    """A plain rig with one root keeps all its bones; of any other, the body's own are written."""
    tree, binding = body.armature.tree, body.binding
    if not body.armature.constrained and tree.parents.count(-1) == 1:
        bones = turning = list(range(len(tree.names)))
        parents = list(tree.parents)
    else:
        joints = [joint for joint, name in enumerate(binding.skeleton.names) if name not in binding.skeleton.rigid]
        bones, turning = ([each[joint] for joint in joints] for each in (binding.bones, binding.turning_bones))
        parents = [-1] + [joints.index(binding.skeleton.parents[joint]) for joint in joints[1:]]
    played = record(body.armature, np.arange(first, last + 1))
    rest, poses = _Y_UP @ played.world[0] @ tree.rest, _Y_UP @ played.world[:, None] @ played.poses
    turns = affine.rotation_of(poses[:, turning]) @ transpose(affine.rotation_of(rest[turning]))
    heads, places = rest[bones, :3, 3], poses[..., :3, 3][:, bones]
    tails = affine.move_points(_Y_UP @ played.world[0], tree.tails[bones])
    tolerance = 1e-4 * np.ptp(heads, axis=0).max()
    lines, columns = ["HIERARCHY"], []

    def write_joint(joint: int, indent: str) -> None:
        parent, offset, place, turn = parents[joint], np.zeros(3), places[:, joint], turns[:, joint]
        if parent >= 0:
            undo = transpose(turns[:, parent])
            offset, place, turn = heads[joint] - heads[parent], apply(undo, place - places[:, parent]), undo @ turn
        slides = parent < 0 or np.abs(place - offset).max() > tolerance
        columns.extend(
            [*([place] if slides else []), np.degrees(rotation.as_euler(turn, "YXZ", np.zeros(3)))[:, [2, 0, 1]]]
        )
        name = "_".join(tree.names[bones[joint]].replace("{", "(").replace("}", ")").split())
        channels = f"{'6 Xposition Yposition Zposition' if slides else 3} Zrotation Xrotation Yrotation"
        head = [
            f"{'ROOT' if parent < 0 else 'JOINT'} {name}",
            "{",
            "\tOFFSET {:.6f} {:.6f} {:.6f}".format(*_rounded(offset)),
            f"\tCHANNELS {channels}",
        ]
        lines.extend(indent + line for line in head)
        children = [child for child, above in enumerate(parents) if above == joint]
        for child in children:
            write_joint(child, indent + "\t")
        end = [
            "\tEnd Site",
            "\t{",
            "\t\tOFFSET {:.6f} {:.6f} {:.6f}".format(*_rounded(tails[joint] - heads[joint])),
            "\t}",
        ]
        lines.extend(indent + line for line in [*([] if children else end), "}"])

    write_joint(0, "")
    lines += ["MOTION", f"Frames: {len(poses)}", f"Frame Time: {1 / frames_per_second():.8f}"]
    np.savetxt(path, _rounded(np.hstack(columns)), fmt="%.6f", header="\n".join(lines), comments="", encoding="utf-8")


def _rounded(values: Array) -> Array:
    """With no negative zeros, whose sign is rounding noise and would make equal motions give unequal files."""
    return values.round(6) + 0.0
