"""A run in Blender: its scene, its keys and the files that are made from them."""

from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np

from ....core.arrays import Array
from ....core.body.resting import sit_on
from ....core.body.skeleton import NOMINAL_STATURE
from ....core.errors import InputError
from ....core.plan.reach.guide import MotionOptions
from ....core.plan.task.performance import Performance, Workplace
from ...animation import actions
from ...animation.rollback import undo_on_failure
from ...animation.writing import Writer
from ...api.perform import performance_tracks
from ...api.score import true_metre
from ...mannequin.build import build_worker
from ...rigs.rig import Rig
from ...rigs.skin import skinned_meshes
from ...rigs.start_pose import start_posture
from ...scene.props import Attachments
from ...scene.steps import Step, TaskSteps
from ...scene.targets import Space
from ..files import loading, saving
from ..render import studio
from ..render.proxy import add_proxy
from . import images, workstation
from .runs import Run
from .simulation import Scenario

_EXPORTS = {"blend": "scene.blend", "gltf": "scene.glb", "bvh": "motion.bvh"}


class RunScene:
    """Builds the run's workstation and worker as Blender's whole scene."""

    def __init__(self, run: Run, inputs: Path) -> None:
        self._run, job = run, run.job
        loading.new_scene(job.fps)
        brought = loading.add_objects(inputs / job.workstation) if job.workstation else []
        self._named = {each.name: each for each in brought}
        self._obstacles = [each for each in brought if each.type == "MESH" and not each.hide_render]
        self._furniture = list(self._obstacles)
        self._seats: dict[str, bpy.types.Object] = {}
        for piece in (piece for part in job.parts for piece in workstation.part_pieces(part)):
            self._furniture.append(studio.add_box(piece.box.name, piece.box.centre, 2 * piece.box.half, piece.colour))
            self._obstacles += self._furniture[-1:] * piece.is_obstacle
            if not piece.is_obstacle:
                self._seats.setdefault(piece.box.name, self._furniture[-1])
        for box in filter(None, (workstation.item_box(job, item) for item in job.items)):
            self._named[box.name] = studio.add_box(box.name, box.centre, 2 * box.half, workstation.CARD)
            self._obstacles.append(self._named[box.name])
        self._rig = self._add_own_rig(inputs / run.rig) if run.rig else build_worker(run.size, "Worker")
        bpy.context.view_layer.update()

    def _add_own_rig(self, path: Path) -> bpy.types.Object:
        """Unposed, and if a stature is given, scaled to it."""
        rig = loading.add_rig(path)
        if Rig(rig).binding.rest_is_a_pose:
            actions.assign(rig, None)
            rig.animation_data.use_nla = False
            for bone in rig.pose.bones:
                bone.matrix_basis.identity()
            bpy.context.view_layer.update()
        space = Space.of(Rig(rig))
        scale = (
            self._run.size.stature / NOMINAL_STATURE / space.metre
            if self._run.scale_rig
            else true_metre(space.metre) / space.metre
        )
        # It is stood where a mannequin would be: on the origin, facing -Y.
        holder, placed = studio.add_object("Worker"), np.diag([-1.0, -1.0, 1.0, 1.0]) @ space.from_world
        placed[:3] *= scale * space.metre
        top = rig
        while top.parent:
            top = top.parent
        top.parent, holder.matrix_world = holder, placed.T.tolist()
        return rig

    def scenario(self, options: MotionOptions) -> Scenario:
        """The run as read from the scene, for a rig or a workstation that came from a file."""
        job, body = self._run.job, Rig(self._rig)
        space, (start, _) = Space.of(body), start_posture(body, "standing", relax=True)
        if seat := workstation.seat_of(job):
            start = sit_on(start, body.girth, space.position(np.array([*seat.position, seat.height])))
        masses, steps = {item.name: item.mass for item in job.items}, []
        for number, step in enumerate(job.steps, start=1):
            target: Array | bpy.types.Object | None = (
                None if step.action in ("pick_up", "follow") else workstation.step_place(job, step)
            )
            if step.action == "sit" and step.target in self._seats:
                target = self._seats[step.target]
            if target is None and step.target is not None and (target := self._named.get(step.target)) is None:
                known = ", ".join(map(repr, self._named))
                raise InputError(f"steps[{number}].target: {step.target!r} is not in the workstation; it has {known}.")
            steps.append(
                Step(
                    step.action,
                    target,
                    step.hand,
                    duration=step.duration,
                    hold=step.hold,
                    style=step.style,
                    tilt=step.tilt,
                    mass=masses.get(step.target or "", 0.0),
                )
            )
        task = TaskSteps(steps, list(self._obstacles), body, start, 1, self._run.size.mass)
        workplace = Workplace(
            body.full_girth, body.hand_skins, task.obstacles, space.margin(None), options, job.fps, seat is not None
        )
        workplace = replace(workplace, movers=task.movers, tracks=task.scenery.tracks, idle=job.idle)
        self._named |= {prop.name: thing for prop, (thing, _) in task.scenery.props.items()}
        return Scenario(start, task.moves, workplace, space.from_world, space.metre)

    def write_outputs(
        self, scenario: Scenario, played: Performance, worst: int, outputs: set[str], folder: Path
    ) -> None:
        rig, last = self._rig, len(played.motion)
        things = {carry.prop: self._named[carry.prop.name] for carry in played.carries}
        props = {prop: (thing, np.array(thing.matrix_world)) for prop, thing in things.items()}
        with undo_on_failure() as undo:
            Writer(undo, relaxes=True).write(performance_tracks(Rig(rig), played, props, 1, undo, Attachments()))
        scene = bpy.context.scene
        scene.frame_start, scene.frame_end = 1, last
        skin = skinned_meshes(rig) or [add_proxy(Rig(rig))]
        studio.add_floor(np.array([0.0, 0.0, -0.001]), 30.0)
        with loading.quiet():
            images.write_images(
                self._run.job, Rig(rig), skin, list(things.values()), self._furniture, worst + 1, outputs, folder
            )
        for output in outputs & _EXPORTS.keys():
            saving.save(folder / _EXPORTS[output], rig, 1, last)
