"""A camera's labels in COCO's format: keypoints, segmentation, each frame's step and the items' poses."""

from collections.abc import Iterable
from hashlib import sha256
from typing import Any

import bpy
import numpy as np
from mathutils import Vector
from pycocotools import mask as coco_masks

from .....core.arrays import Array, norm
from .....core.geometry import affine
from ....rigs.rig import Rig
from ..runs import Run
from .cameras import camera_parameters
from .cast import WORKER, Cast, pose_of

# Places in the head's frame, in nominal metres; the right eye and ear mirror the left.
_FACE = {"nose": (0.0, 0.118, 0.0), "left_eye": (-0.033, 0.098, 0.04), "left_ear": (-0.078, 0.002, 0.025)}
_JOINTS = {
    "shoulder": "upper_arm",
    "elbow": "forearm",
    "wrist": "hand",
    "hip": "thigh",
    "knee": "shin",
    "ankle": "foot",
}
NAMES = ["nose", *(f"{side}_{part}" for part in ("eye", "ear", *_JOINTS) for side in ("left", "right"))]
_SKELETON = "16-14 14-12 17-15 15-13 12-13 6-12 7-13 6-7 6-8 7-9 8-10 9-11 2-3 1-2 1-3 2-4 3-5 4-6 5-7"
# How deep under the skin each keypoint may lie and still count as seen.
_DEPTHS = np.array([0.035] * 5 + [0.11] * 2 + [0.07] * 4 + [0.15] * 2 + [0.09] * 4)


def coco_labels(run: Run, cast: Cast, camera: str, frames_folder: str, instances: Iterable[Array]) -> dict[str, Any]:
    """An image for each frame of the scene, and an annotation for each that shows the worker, or an item.

    Args:
        instances: each frame's (height, width) instance numbers, as the scene's camera sees them.
    """
    scene, (intrinsics, extrinsics) = bpy.context.scene, camera_parameters()
    # Ids differ from run to run, and are still exact as the doubles that COCO's evaluation keeps them in.
    first_id = int(sha256(repr((run.folder, camera)).encode()).hexdigest()[:9], 16) * 2**17
    images, people, items = [], [], list[dict[str, Any]]()
    for frame, numbers in enumerate(instances, start=scene.frame_start):
        scene.frame_set(frame)
        step, image_id = int(cast.steps[frame - 1]), first_id + frame
        images.append(
            {
                "id": image_id,
                "file_name": f"{frames_folder}/{frame:06d}.png",
                "width": numbers.shape[1],
                "height": numbers.shape[0],
                "frame": frame,
                "step": step,
                "action": run.job.steps[step - 1].action,
                "props": {name: pose_of(thing) for name, thing in cast.items.items()},
            }
        )
        if (mask := numbers == WORKER).any():
            region = {"id": image_id, "image_id": image_id, "category_id": 1, "instance": WORKER} | _region(mask)
            people.append(region | _keypoints(cast.body, intrinsics, extrinsics, numbers.shape))
        for number, name in enumerate(cast.items, start=WORKER + 1):
            if (mask := numbers == number).any():
                items.append({"image_id": image_id, "category_id": 2, "instance": number, "name": name} | _region(mask))
    links = [[int(end) for end in link.split("-")] for link in _SKELETON.split()]
    return {
        "info": {"description": "Simulated by Humotion", "fps": scene.render.fps},
        "camera": {
            "name": camera,
            "K": intrinsics.tolist(),
            "R": extrinsics[:3, :3].tolist(),
            "t": extrinsics[:3, 3].tolist(),
        },
        "categories": [{"id": 1, "name": "person", "supercategory": "person", "keypoints": NAMES, "skeleton": links}],
        "images": images,
        "annotations": people,
        "item_annotations": items,
    }


def _region(mask: Array) -> dict[str, Any]:
    """COCO's description of the pixels that show something."""
    runs = coco_masks.encode(np.asfortranarray(mask, dtype=np.uint8))
    return {
        "iscrowd": 0,
        "bbox": coco_masks.toBbox(runs).tolist(),
        "area": int(mask.sum()),
        "segmentation": {"size": list(mask.shape), "counts": runs["counts"].decode()},
    }


def _keypoints(body: Rig, intrinsics: Array, extrinsics: Array, shape: tuple[int, ...]) -> dict[str, Any]:
    scene, depsgraph = bpy.context.scene, bpy.context.evaluated_depsgraph_get()
    eye, to_world = scene.camera.matrix_world.translation, body.snapshot.world[0] @ np.linalg.inv(body.stage)
    points = affine.move_points(to_world, _body_points(body))
    seen = affine.move_points(extrinsics, points) @ intrinsics.T
    pixels = seen[:, :2] / np.maximum(seen[:, 2:], 1e-6)
    in_view = (seen[:, 2] > 0) & ((pixels >= 0) & (pixels < shape[::-1])).all(axis=1)
    clear = norm(points - np.array(eye)) - _DEPTHS * affine.scale_of(to_world).mean()
    hidden = [
        scene.ray_cast(depsgraph, eye, (Vector(point) - eye).normalized(), distance=max(way, 0))[0]
        for point, way in zip(points, clear, strict=True)
    ]
    flags = in_view * (2 - np.array(hidden))
    return {
        "num_keypoints": int(in_view.sum()),
        "keypoints": [
            value
            for pixel, flag in zip((pixels * in_view[:, None]).round(2).tolist(), flags.tolist(), strict=True)
            for value in (*pixel, flag)
        ],
        "keypoints_3d": points.round(5).tolist(),
    }


def _body_points(body: Rig) -> Array:
    posture = body.binding.read(body.armature.snapshot().poses, body.stage)
    face = _FACE | {name.replace("left", "right"): (-x, y, z) for name, (x, y, z) in _FACE.items()}
    places = {name: posture.position("head")[0] + posture.rotation("head")[0] @ place for name, place in face.items()}
    places |= {
        f"{side}_{name}": posture.position(f"{side}_{joint}")[0]
        for name, joint in _JOINTS.items()
        for side in ("left", "right")
    }
    return np.array([places[name] for name in NAMES])
