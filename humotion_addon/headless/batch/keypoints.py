"""2D keypoints in COCO's format, with the camera's parameters."""

from typing import Any

import bpy
import numpy as np
from mathutils import Vector

from ....core.arrays import Array, norm
from ....core.geometry import affine
from ...rigs.rig import Rig
from ...rigs.skin import world_vertices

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


def camera_parameters() -> tuple[Array, Array]:
    """The (3, 3) intrinsics in pixels, and the (4, 4) transform from the world to a camera with Y down and Z ahead."""
    camera, render = bpy.context.scene.camera, bpy.context.scene.render
    focal = camera.data.lens / camera.data.sensor_width * render.resolution_x
    intrinsics = np.array([[focal, 0, render.resolution_x / 2], [0, focal, render.resolution_y / 2], [0, 0, 1]])
    return intrinsics, np.diag([1.0, -1.0, -1.0, 1.0]) @ np.linalg.inv(np.array(camera.matrix_world))


def coco_keypoints(body: Rig, skin: list[bpy.types.Object], camera: str, frames_folder: str) -> dict[str, Any]:
    """One image and one annotation for each frame of the scene, seen by its camera."""
    scene, (intrinsics, extrinsics) = bpy.context.scene, camera_parameters()
    size, eye = np.array([scene.render.resolution_x, scene.render.resolution_y]), scene.camera.matrix_world.translation
    to_world = body.snapshot.world[0] @ np.linalg.inv(body.stage)
    images, annotations, metre = [], [], float(affine.scale_of(to_world).mean())

    def project(points: Array) -> tuple[Array, Array]:
        seen = affine.move_points(extrinsics, points) @ intrinsics.T
        pixels = seen[:, :2] / np.maximum(seen[:, 2:], 1e-6)
        return pixels, (seen[:, 2] > 0) & ((pixels >= 0) & (pixels < size)).all(axis=1)

    for frame in range(scene.frame_start, scene.frame_end + 1):
        scene.frame_set(frame)
        points, depsgraph = affine.move_points(to_world, _body_points(body)), bpy.context.evaluated_depsgraph_get()
        pixels, in_view = project(points)
        clear = norm(points - np.array(eye)) - _DEPTHS * metre
        hidden = [
            scene.ray_cast(depsgraph, eye, (Vector(point) - eye).normalized(), distance=max(way, 0))[0]
            for point, way in zip(points, clear, strict=True)
        ]
        flags = in_view * (2 - np.array(hidden))
        outline = np.clip(project(np.concatenate([world_vertices(mesh) for mesh in skin]))[0], 0, size)
        box = [*outline.min(axis=0).round(1).tolist(), *np.ptp(outline, axis=0).round(1).tolist()]
        images.append(
            {
                "id": frame,
                "file_name": f"{frames_folder}/{frame:06d}.png",
                "width": int(size[0]),
                "height": int(size[1]),
            }
        )
        annotations.append(
            {
                "id": frame,
                "image_id": frame,
                "category_id": 1,
                "iscrowd": 0,
                "bbox": box,
                "area": round(box[2] * box[3], 1),
                "num_keypoints": int(in_view.sum()),
                "keypoints": [
                    value
                    for pixel, flag in zip((pixels * in_view[:, None]).round(2).tolist(), flags.tolist(), strict=True)
                    for value in (*pixel, flag)
                ],
                "keypoints_3d": points.round(5).tolist(),
            }
        )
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
        "annotations": annotations,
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
