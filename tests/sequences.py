"""Random sequences of operators, undo, redo, saving and reopening, in random scenes that already hold animation."""

import re
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path

import bpy
import numpy as np
from mathutils import Quaternion

import humotion
from humotion.humotion_addon.animation import actions

import animator
import rigs
from animator import gap

FRAMES = np.arange(1, 300, 3)
LENGTH, SAME = 7, 2e-4
BONES = ("hips", "chest", "upper_arm.L", "upper_arm.R", "forearm.R", "head", "index.01.L")


class Fault(AssertionError):
    pass


def require(condition, *why):
    if not condition:
        raise Fault(*why)


@dataclass
class Notes:
    """What the test knows of a scene. It is copied at each undo step."""

    played: np.ndarray = None
    starts: list = field(default_factory=list)
    ends: list = field(default_factory=list)
    task: tuple | None = None
    users: set = field(default_factory=set)
    fresh: bool = False
    was_warned: bool = False


def rig():
    return next(each for each in bpy.context.scene.objects if each.get("hero"))


def named(name):
    return bpy.context.scene.objects[name]


def body():
    own = rig()
    deforming = [bone.bone.use_deform for bone in own.pose.bones]
    return animator.play([own, named("Mug")], FRAMES)[:, [*deforming, True]]


def bystanders():
    """All that no operator drives."""
    values, face, scene = [], rig().pose.bones["face"], bpy.context.scene
    for frame in FRAMES[:50:2].tolist():
        scene.frame_set(frame)
        values.append([face["jaw"], *face.location, *rig().pose.bones["head"].scale, *named("Lamp").location])
    return np.array(values)


def every_key():
    curves = (curve for action in bpy.data.actions for curve in actions.all_fcurves(action))
    return {(each.data_path, each.array_index, *key.co) for each in curves for key in each.keyframe_points}


def locked_keys():
    curves = [each for each in actions.fcurves(rig()) if each.lock]
    return {(each.data_path, each.array_index, *key.co) for each in curves for key in each.keyframe_points}


def build(rng):
    rigs.reset()
    own, scene = rigs.ik_rig(empties=True) if rng.random() < 0.2 else humotion.add_worker(), bpy.context.scene
    own["hero"], scene.frame_end, scene.humotion.feet = 1, int(FRAMES[-1]), "planted"
    animator.add_face(own)
    animator.add_mug()
    lamp, scene.humotion.target = rigs.empty("Lamp"), rigs.empty("Target", animator.SHELF)
    for frame in (1, 90):
        lamp.location.x = own.pose.bones["head"].scale.x = 1 + frame / 900
        lamp.keyframe_insert("location", frame=frame)
        own.pose.bones["head"].keyframe_insert("scale", frame=frame)
    own.pose.bones["forearm.L"].rotation_quaternion = Quaternion((1, 0, 0), rng.uniform(0.3, 0.9))
    own.pose.bones["neck"].rotation_quaternion = Quaternion((1, 0, 0), 0.1)
    for layer in range(rng.choice(3, p=[0.6, 0.3, 0.1]), -1, -1):
        for bone in rng.choice(BONES, rng.integers(1 if layer else 0, 4), replace=False):
            _animate(own, bone, rng)
        if layer and own.animation_data.action:
            strip = animator.push_down(own, rng.choice(["HOLD", "HOLD_FORWARD", "NOTHING"]))
            strip.repeat, strip.mute = rng.choice([1, 1, 3]), rng.random() < 0.15
            own.animation_data.action_extrapolation = rng.choice(["HOLD", "HOLD_FORWARD", "NOTHING"])
    own.animation_data.use_nla = rng.random() < 0.9
    if rng.random() < 0.15:
        own.pose.bones["shoulder.L"].lock_rotation = (True,) * 3
    for each in scene.objects:
        if each.name.startswith("Target ") and rng.random() < 0.5:
            each.delta_location, each.location = each.location.copy(), (0, 0, 0)
    scene.humotion.target.hide_viewport = rng.random() < 0.2
    own.humotion_task.feet = "planted"
    for kind, target in (("pick_up", named("Mug")), ("place", rigs.empty("Spot", animator.SHELF)), ("return", None)):
        step = own.humotion_task.steps.add()
        step.kind, step.target = kind, target
    bpy.context.view_layer.objects.active = own


def _animate(own, bone, rng):
    kind = rng.choice(["plain", "plain", "mixed", "noise", "cycles", "slope", "locked"])
    frames = rng.choice(np.arange(1, 30 if kind == "cycles" else 280), rng.integers(2, 5), replace=False)
    size = 0.02 if kind == "slope" else 0.25
    for curve in animator.key_turns(own, bone, {int(frame): rng.uniform(-size, size) for frame in frames}):
        curve.lock, curve.extrapolation = kind == "locked", "LINEAR" if kind == "slope" else "CONSTANT"
        if kind == "cycles":
            animator.add_modifier(curve, "CYCLES")
        if kind == "noise" and curve.array_index == 1:
            animator.add_modifier(curve, "NOISE", strength=0.05, scale=8)
        for key in curve.keyframe_points if kind == "mixed" else ():
            key.interpolation = rng.choice(["BEZIER", "LINEAR", "CONSTANT", "SINE", "BACK"])
        curve.id_data.update_tag()


@contextmanager
def results():
    """The Results that operators get from the public functions."""
    names, seen = ("reach", "perform", "walk", "vary", "bake_props"), []
    for name in names:
        function = getattr(humotion, name)
        setattr(humotion, name, lambda *a, call=function, **k: seen.append(call(*a, **k)) or seen[-1])
    try:
        yield seen
    finally:
        for name in names:
            delattr(humotion, name)


def later_animation(last):
    """Whether any of the bones that every motion drives is animated after a frame."""
    # Under IK an upper arm is no control, so a motion leaves its keys alone.
    driven = ("hips", "chest", *([] if rig().pose.bones["forearm.L"].constraints else ["upper_arm"]))
    curves = [
        each for each in actions.fcurves(rig()) if any(part in each.data_path for part in driven) and not each.lock
    ]
    keyed = any(each.range()[1] > last or any(m.type == "CYCLES" for m in each.modifiers) for each in curves)
    strips = [strip for strip in actions.playing_strips(rig()) if strip.frame_end > last]
    in_strips = [each for strip in strips for each in actions.strip_curves(strip) if len(each.keyframe_points) > 1]
    return keyed or (not curves and any(part in each.data_path for each in in_strips for part in driven))


class Sequence:
    def __init__(self, seed, folder):
        self.rng, self.path, self.log = np.random.default_rng(seed), Path(folder) / "shot.blend", []
        build(self.rng)
        self.notes = Notes(body(), users=every_key())
        self.history, self.at = [], -1
        self.push()

    def run(self):
        odds = {
            self.reach: 4,
            self.generate: 6,
            self.walk: 0.7,
            self.key_by_hand: 1.5,
            self.simplify: 0.7,
            self.vary: 0.7,
            self.bake: 0.7,
            self.push_down: 1,
            self.rename: 0.5,
            self.twin: 0.7,
            self.preview: 1.5,
            self.undo: 2.5,
            self.reopen: 1.2,
        }
        for move in self.rng.choice(list(odds), LENGTH, p=np.array(list(odds.values())) / sum(odds.values())):
            self.log.append(move.__name__)
            bpy.context.view_layer.objects.active = rig()
            move()

    def push(self):
        bpy.ops.ed.undo_push()
        self.history, self.at = [*self.history[: self.at + 1], deepcopy(self.notes)], self.at + 1

    def settle(self, played=None):
        self.notes.played = body() if played is None else played
        self.push()

    def operate(self, name, frame=1, **options):
        """Run an operator, and check what holds for them all. Gives its Result, or None if it was refused."""
        others, keys, locked = bystanders(), every_key(), locked_keys()
        held, self.had_later = rig().pose.bones["shoulder.L"], {last: later_animation(last) for last in FRAMES[::2]}
        bpy.context.scene.frame_set(frame)
        with results() as seen:
            try:
                getattr(bpy.ops.humotion, name)(**options)
            except RuntimeError as error:
                require("Traceback" not in str(error), error)
                require(every_key() == keys and gap(self.notes.played, body()) < SAME, "a refusal changed it", error)
                return None
        result = seen[0] if seen else None
        said = " ".join(result.warnings) if result else ""
        self.log[-1] += f" {frame} {options} {(result.frame_start, result.frame_end) if result else ''} {said}"
        require(options.get("speed", 1) != 1 or gap(others, bystanders()) < SAME, "an undriven channel changed")
        require(locked <= every_key(), "a locked curve changed")
        require(not held.lock_rotation[0] or held.rotation_quaternion[1:] == (0, 0, 0), "a locked bone turned")
        gone = (self.notes.users & keys) - every_key()
        counted = sum(map(int, re.findall(r"replaces (\d+) key", said)))
        again = self.notes.task if name == "generate" else None
        unreported = [key for key in gone if not (again and again[0] <= key[2] <= again[1])]
        require(name == "simplify" or len(unreported) <= counted, "keys went with no warning", unreported)
        self.notes.was_warned |= bool(re.search("no longer fits|misses|runs over|still in the hand|Kept", said))
        return result or True

    def check_outside(self, result, played, first, *, after_too=True):
        old = self.notes.played
        require(gap(old[first > FRAMES, :-1], played[first > FRAMES, :-1]) < SAME, "earlier frames changed")
        last = result.frame_end
        resumes = max(last + 24, min((start for start in self.notes.starts if start > last), default=0))
        has_later = next((later for frame, later in self.had_later.items() if frame >= last), False)
        if after_too and has_later:
            later = resumes <= FRAMES
            require(gap(old[later, :-1], played[later, :-1]) < SAME, "later frames changed")

    def reach(self):
        target, layer = named("Target"), bool(self.rng.random() < 0.3)
        target.location = self.rng.uniform((-0.4, -0.45, 0.9), (0, -0.3, 1.5))
        frame, back = int(self.rng.integers(1, 200)), bool(self.rng.random() < 0.5)
        if result := self.operate("reach", frame, layer=layer, return_to_start=back):
            played = body()
            self.check_outside(result, played, frame)
            if layer:
                outside = result.frame_end < FRAMES
                require(gap(self.notes.played[outside, :-1], played[outside, :-1]) < SAME, "a layer leaked")
            miss = animator.hand_miss(rig(), result.frame_contact, target.location)
            require(miss < 2e-3 if result.reached else result.warnings, "a miss with no warning", miss)
            # Any of a motion's keys may be the next one that an earlier motion waits for.
            self.notes.starts += [frame, result.frame_end, result.frame_end + 24]
            self.notes.ends.append(result.frame_end)
            self.notes.fresh = False
            self.settle(played)

    def walk(self):
        bpy.context.scene.cursor.location, frame = (0.3, 0.5, 0), int(self.rng.integers(150, 220))
        if result := self.operate("walk", frame):
            self.check_outside(result, played := body(), frame, after_too=False)
            self.notes.starts += [frame, result.frame_end, FRAMES[-1]]
            self.notes.ends.append(result.frame_end)
            self.notes.fresh = False
            self.settle(played)

    def generate(self):
        task, earlier, change = rig().humotion_task, self.notes.task, self.rng.choice(["start", "spot", "nothing"])
        if change == "start" or earlier is None:
            task.start = int(self.rng.integers(1, 150))
        elif change == "spot":
            named("Spot").location = self.rng.uniform((-0.3, -0.45, 1.1), (0, -0.35, 1.4))
        if change != "nothing":
            bpy.context.scene.humotion.use_tolerance = self.rng.random() < 0.25
        self.notes.was_warned = False
        if not (result := self.operate("generate", int(self.rng.integers(1, 99)))):
            return
        played = body()
        first = min(task.start, earlier[0]) if earlier else task.start
        # A task that is made again begins from the end of the motion before it, which then holds until it.
        first = max((frame for frame in self.notes.ends if earlier and frame <= first), default=first)
        self.check_outside(result, played, first, after_too=earlier is None)
        if self.notes.fresh and change == "nothing":
            require(gap(self.notes.played[..., 3], played[..., 3]) < 0.01, "an unchanged task came out otherwise")
        if result.reached and not self.notes.was_warned:
            bpy.context.scene.frame_set(result.frame_end)
            under = np.array(named("Mug").matrix_world.translation) - (0, 0, 0.06)
            require(np.linalg.norm(under - named("Spot").location) < 0.01, "the mug is not on its spot")
            require(animator.largest_jolt(named("Mug"), result.frame_end) < 0.06, "the mug jumps")
        self.notes.starts += [task.start, result.frame_end, result.frame_end + 24]
        self.notes.task, self.notes.fresh = (
            (task.start, result.frame_end),
            "are locked" not in " ".join(result.warnings),
        )
        self.settle(played)

    def key_by_hand(self):
        """Polish inside the task. The key must outlive the next take."""
        if self.notes.task is None or not actions.current_action(rig()) or locked_keys():
            return
        frame = int(self.rng.integers(self.notes.task[0] + 2, self.notes.task[1]))
        animator.key_turns(rig(), "hand.L", {frame: 0.3})
        mine = {key for key in animator.keys_of(rig(), "hand.L") if key[2] == frame and key[1] < 2}
        self.notes.fresh = False
        self.settle()
        self.log.append("generate")
        self.generate()
        require(mine <= every_key(), "a key set by hand is gone")

    def simplify(self):
        if bpy.ops.humotion.simplify.poll() and self.operate("simplify"):
            played = body()
            require(gap(self.notes.played[..., 3], played[..., 3]) < 0.05, "thinning moved the body")
            self.notes.fresh = False
            self.settle(played)

    def vary(self):
        speed = float(self.rng.choice([1, 1.3]))
        jolt = animator.largest_jolt(named("Mug"), int(FRAMES[-1]))
        if bpy.ops.humotion.vary.poll() and (result := self.operate("vary", speed=speed)):
            after = animator.largest_jolt(named("Mug"), int(FRAMES[-1]))
            require(result.warnings or after < 2.5 * jolt + 0.01, "a variant left the mug behind")
            self.notes.fresh, self.notes.starts = False, [FRAMES[-1]]
            self.notes.task = self.notes.task and (1, FRAMES[-1] - 100)
            self.settle()

    def bake(self):
        if bpy.ops.humotion.bake_props.poll() and self.operate("bake_props"):
            require(gap(self.notes.played, body()) < SAME, "baking changed the shot")
            self.settle()

    def push_down(self):
        if actions.current_action(rig()):
            animator.push_down(rig(), "HOLD_FORWARD" if rig().animation_data.nla_tracks else "HOLD")
            self.notes.fresh = False
            self.settle()

    def rename(self):
        rig().name += " Hero"
        self.settle()

    def twin(self):
        """A copy of the character is given work of its own."""
        own = rig()
        if any(bone.constraints for bone in own.pose.bones):
            return
        twin = animator.duplicate(own)
        del twin["hero"]
        twin.location.x += 3
        steps = twin.humotion_task.steps
        steps[0].target = animator.add_mug("Twin's Mug", (2.8, -0.45, 1))
        steps[1].target = rigs.empty("Twin's Spot", (2.9, -0.45, 1.3))
        bpy.ops.humotion.generate()
        require(gap(self.notes.played, body()) < SAME, "a copy's task changed the original")
        self.settle()

    def preview(self):
        """An undo step, and what an autosave would write, while the preview shows."""
        switches = bpy.context.window_manager.humotion
        switches.preview = True
        named("Target").location.z -= 0.1
        bpy.context.view_layer.update()
        self.push()
        self.push()
        self.undo()
        require(not switches.preview, "undo left the preview on")

    def undo(self):
        steps = int(self.rng.integers(1, 3))
        for direction, count in ((-1, min(steps, self.at)), (1, int(self.rng.integers(0, min(steps, self.at) + 1)))):
            for _ in range(count):
                (bpy.ops.ed.undo if direction < 0 else bpy.ops.ed.redo)()
                self.at += direction
                self.notes = deepcopy(self.history[self.at])
                require(gap(self.notes.played, body()) < SAME, "undo or redo gave another scene")

    def reopen(self):
        bpy.context.window_manager.humotion.preview = bool(self.rng.random() < 0.5)
        animator.reopen(self.path)
        require(gap(self.notes.played, body()) < SAME, "the file opened as another scene")
        self.history, self.at = [], -1
        self.push()


def faults(seed, folder):
    """What went wrong in one sequence, with the moves that led to it; nothing if all is well."""
    sequence = Sequence(seed, folder)
    try:
        sequence.run()
    except Fault as fault:
        return [str(fault), *sequence.log]
    return []
