"""A run in Blender: its scene, its keys and the files that are made from them."""

import csv
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
from mathutils import Matrix

from .....core.arrays import Array
from .....core.body.motion import Motion
from .....core.body.resting import sit_on
from .....core.body.skeleton import NOMINAL_STATURE
from .....core.plan.reach.guide import MotionOptions
from .....core.plan.task.performance import Performance, Workplace
from ....animation import actions
from ....animation.rollback import undo_on_failure
from ....animation.writing import Writer
from ....api.perform import performance_tracks
from ....api.score import true_metre
from ....mannequin.build import build_worker
from ....rigs.rig import Rig
from ....rigs.skin import skinned_meshes
from ....rigs.start_pose import start_posture
from ....scene.materials import flat_material
from ....scene.props import Attachments
from ....scene.steps import Step, TaskSteps
from ....scene.targets import Space
from ...files import loading, saving
from ...render import studio
from ...render.proxy import add_proxy
from ..cell.furniture import TEAL
from ..cell.layout import Layout
from ..cell.workstation_file import bring_workstation
from ..job import JobStep
from ..pictures import images
from ..pictures.cast import Cast, pose_of
from ..runs import Run
from ..text import as_text
from .scenario import Scenario, Start, ankles_of, placement, walk_goal
from .scoring import step_numbers

_EXPORTS = {"blend": "scene.blend", "gltf": "scene.glb", "bvh": "motion.bvh"}
_BARE = (0.3, 0.36, 0.44)


class RunScene:
    """Builds the run's workstation and worker as Blender's whole scene."""

    def __init__(self, run: Run, inputs: Path) -> None:
        self._run, job = run, run.job
        self._named, brought = bring_workstation(job, inputs)
        self.layout = Layout(job, brought)
        for name, shift in self.layout.shifts.items():
            self._named[name].matrix_world = Matrix.Translation(shift) @ self._named[name].matrix_world
        self._obstacles = [self._named[name] for name in brought.solids]
        self._furniture = [each for each in self._obstacles if each.type == "MESH"]
        handled = {step.target for step in job.steps if step.action in ("pick_up", "follow")}
        for each in (each for each in self._furniture if not each.material_slots):
            # Bare meshes would all be the floor's grey.
            each.data.materials.append(flat_material(*(("Item", TEAL) if each.name in handled else ("Bare", _BARE))))
        for name, pieces in self.layout.pieces.items():
            made = [studio.add_box(name, each.box.centre, 2 * each.box.half, each.colour) for each in pieces]
            self._named[name] = made[0]
            self._furniture += made
            self._obstacles += made if pieces[0].is_obstacle else []
        for name, box in self.layout.boxes.items():
            self._named[name] = studio.add_box(name, box.centre, 2 * box.half, TEAL)
            self._obstacles.append(self._named[name])
        self._rig = self._add_own_rig(inputs / run.rig) if run.rig else build_worker(run.size, run.sex, "Worker")
        self._stand_worker()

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
        _top_of(rig).parent, holder.matrix_world = holder, placed.T.tolist()
        return rig

    def _stand_worker(self) -> None:
        bpy.context.view_layer.update()
        body, top = Rig(self._rig), _top_of(self._rig)
        ankles = ankles_of(start_posture(body, "standing", relax=True)[0], np.linalg.inv(Space.of(body).from_world))
        top.matrix_world = (placement(self._run.job, ankles) @ np.array(top.matrix_world)).T.tolist()
        bpy.context.view_layer.update()

    def scenario(self, options: MotionOptions) -> Scenario:
        """The run as read from the scene, for a rig or a workstation that came from a file."""
        job, body, seat = self._run.job, Rig(self._rig), self.layout.seat
        space, (standing, _) = Space.of(body), start_posture(body, "standing", relax=True)
        start = standing if seat is None else sit_on(standing, body.girth, space.position(seat))
        steps = [
            self._step(step, situation.place, standing, space.metre)
            for step, situation in zip(job.steps, self.layout.situations, strict=True)
        ]
        bpy.context.view_layer.update()
        task = TaskSteps(steps, list(self._obstacles), body, start, 1, self._run.size.mass)
        workplace = Workplace(
            body.full_girth, body.hand_skins, task.obstacles, space.margin(None), options, job.fps, seat is not None
        )
        workplace = replace(workplace, movers=task.movers, tracks=task.scenery.tracks, feet=job.footwork, idle=job.idle)
        self._named |= {prop.name: thing for prop, (thing, _) in task.scenery.props.items()}
        return Scenario(Start(start, space.from_world), task.moves, workplace)

    def _step(self, step: JobStep, place: Array | None, standing: Motion, metre: float) -> Step:
        thing, facing = self._named.get(step.target or ""), None
        is_own = step.target in self.layout.pieces or step.target in self.layout.boxes
        target: Array | bpy.types.Object | None = place
        if step.action == "walk" and place is not None:
            target, facing = walk_goal(step, place, standing, metre)
        if step.action in ("pick_up", "follow") or (
            step.position is None and (step.action in ("place", "sit", "walk") or not is_own)
        ):
            target = thing
        elif thing is not None and (step.position is None or not is_own) and step.action != "walk":
            # A child goes along if its parent is carried or animated.
            target = child = studio.add_object(f"{thing.name} Target")
            child.parent, child.location = thing, self.layout.place(step)
            child.matrix_parent_inverse = thing.matrix_world.inverted()
        options = {"duration": step.duration, "hold": step.hold, "style": step.style, "tilt": step.tilt}
        return Step(step.action, target, step.hand, mass=self.layout.mass_of(step.target), facing=facing, **options)  # type: ignore[arg-type]

    def write_outputs(self, played: Performance, worst: int, outputs: set[str], folder: Path) -> None:
        job, rig, last = self._run.job, self._rig, len(played.motion)
        things = {carry.prop: self._named[carry.prop.name] for carry in played.carries}
        props = {prop: (thing, np.array(thing.matrix_world)) for prop, thing in things.items()}
        with undo_on_failure() as undo:
            Writer(undo, relaxes=True).write(performance_tracks(Rig(rig), played, props, 1, undo, Attachments()))
        scene = bpy.context.scene
        scene.frame_start, scene.frame_end = 1, last
        handled = [step.target for step in job.steps if step.action in ("pick_up", "follow") and step.target]
        items = {name: self._named[name] for name in (*(item.name for item in job.items), *handled)}
        skin = skinned_meshes(rig) or [add_proxy(Rig(rig))]
        cast = Cast(Rig(rig), skin, items, list(things.values()), self._furniture, step_numbers(played))
        # Just under any floor that the workstation has.
        studio.add_ground().location.z = -0.001
        with loading.quiet():
            images.write_images(self._run, cast, worst + 1, outputs, folder)
        if "props" in outputs:
            _write_props(folder / "props.csv", items)
        for output in outputs & _EXPORTS.keys():
            saving.save(folder / _EXPORTS[output], rig, 1, last)


def _top_of(thing: bpy.types.Object) -> bpy.types.Object:
    return _top_of(thing.parent) if thing.parent else thing


def _write_props(path: Path, items: dict[str, bpy.types.Object]) -> None:
    scene = bpy.context.scene
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["frame", "prop", "x", "y", "z", "qw", "qx", "qy", "qz"])
        for frame in range(scene.frame_start, scene.frame_end + 1):
            scene.frame_set(frame)
            writer.writerows([frame, as_text(name), *pose_of(thing)] for name, thing in items.items())
