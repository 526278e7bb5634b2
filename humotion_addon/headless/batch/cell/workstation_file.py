"""Bringing a job's workstation file into Blender's scene."""

from pathlib import Path

import bpy
import numpy as np

from .....core.geometry import affine
from .....core.geometry.solids import Solid, Union, moved
from ....scene.solids import as_solids
from ....scene.targets import Space
from ...files import loading
from ...render import studio
from ..job import Job
from .layout import Brought


def bring_workstation(job: Job, inputs: Path) -> tuple[dict[str, bpy.types.Object], Brought]:
    """Begin a new scene with the file's objects, if there is a file. Returns them by name, and their shapes."""
    loading.new_scene(job.fps)
    objects = {each.name: each for each in (loading.add_objects(inputs / job.workstation) if job.workstation else [])}
    if job.workstation_scale != 1:
        holder = studio.add_object("Workstation Scale")
        holder.scale = (job.workstation_scale,) * 3
        for each in objects.values():
            each.parent = each.parent or holder
    bpy.context.view_layer.update()
    # They are read from where the worker stands, which is how a room is told from a block.
    worker = np.array([*(job.ankles or (0.0, 0.0)), 0.0])
    visible = [each for each in objects.values() if not each.hide_render]
    solids: dict[str, Solid] = {
        solid.name: moved(solid, affine.shift(worker)) if worker.any() else solid
        for solid in as_solids(visible, Space(affine.shift(-worker)))
    }
    named = {step.target for step in job.steps} | {each.on for each in (*job.parts, *job.items)}
    wholes = {}
    for name in objects.keys() & (named | {item.name for item in job.items}):
        # A child that the job names is a thing of its own, and no part of what it hangs from.
        family = [each.name for each in objects[name].children_recursive if each.name not in named]
        if parts := [solids[each] for each in (name, *family) if each in solids]:
            wholes[name] = Union(parts, name) if parts[1:] or name not in solids else parts[0]
    origins = {name: np.array(each.matrix_world.translation) for name, each in objects.items()}
    children = {name: [each.name for each in objects[name].children_recursive] for name in wholes}
    return objects, Brought(solids, wholes, origins, children)
