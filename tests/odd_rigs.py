"""Rigs built by code, with the odd names, hierarchies, appendages and mechanisms that real ones have."""

from dataclasses import dataclass, field

import bpy
import numpy as np
from mathutils import Matrix, Vector

import humotion
from humotion.humotion_addon.scene.state import editing

import judge
import rigs

TRUNK = {"hips": 0.98, "spine": 1.08, "chest": 1.25, "neck": 1.48, "head": 1.58, "crown": 1.75}
LIMBS = {
    "chest": (
        ("shoulder", "upper_arm", "forearm", "hand"),
        ((0.03, 0, 1.44), (0.18, 0, 1.44), (0.42, 0.03, 1.27), (0.63, 0, 1.12), (0.7, 0, 1.07)),
    ),
    "hips": (
        ("thigh", "shin", "foot", "toe"),
        ((0.09, 0, 0.93), (0.09, -0.03, 0.51), (0.09, 0, 0.08), (0.09, -0.13, 0.02), (0.09, -0.2, 0.02)),
    ),
}
APPENDAGES = {
    "hair": ("head", ((0.1, 0.1, 1.7), (0.18, 0.16, 1.4), (0.24, 0.2, 1.05), (0.24, 0.2, 0.7), (0.2, 0.1, 0.4))),
    "wing": ("chest", ((0.06, 0.14, 1.36), (0.4, 0.3, 1.55), (0.8, 0.35, 1.5), (1.15, 0.35, 1.3), (1.3, 0.35, 1.1))),
    "tail": ("hips", ((0, 0.1, 0.95), (0, 0.35, 0.8), (0, 0.6, 0.65), (0, 0.85, 0.55), (0, 1.0, 0.5))),
    "spare": ("spine", ((0.14, 0, 1.2), (0.28, 0.02, 1.08), (0.4, 0, 0.98), (0.45, 0, 0.94))),
}
PARTS = "hips spine chest neck head shoulder upper_arm forearm hand thigh shin foot toe hair wing tail spare"
# The pattern of a sided name, the two sides, the pattern of any other name, and a word for each of PARTS.
NAMES = {
    "plain": ("{word}.{side}", "R L", "{word}", PARTS),
    "suffixed": ("{word}.{side}", "r l", "{word}.x", PARTS),
    "prefixed": (
        "ValveBiped.Bip01_{side}_{word}", "R L", "ValveBiped.Bip01_{word}",
        "Pelvis Spine Spine2 Neck1 Head1 Clavicle UpperArm Forearm Hand Thigh Calf Foot Toe0 Hair Wing Tail Extra",
    ),
    "acclaim": (
        "{side}{word}", "r l", "{word}",
        "root lowerback thorax lowerneck head clavicle humerus radius hand femur tibia foot toes hair wing tail extra",
    ),
    "second life": (
        "m{word}{side}", "Right Left", "m{word}",
        "Pelvis Torso Chest Neck Head Collar Shoulder Elbow Wrist Hip Knee Ankle Toe Hair Wing Tail HindLimb",
    ),
    "japanese": (
        "{side}{word}", "右 左", "{word}",
        "下半身 上半身 上半身2 首 頭 肩 腕 ひじ 手首 足 ひざ 足首 つま先 髪 羽 尻尾 副",
    ),
    "chinese": (
        "{side}{word}", "右 左", "{word}",
        "骨盆 脊椎 胸 脖子 头 锁骨 上臂 前臂 手 大腿 小腿 脚 脚趾 头发 翅 尾 副",
    ),
    "nameless": None,
}  # fmt: skip
HIERARCHIES = ("usual", "thighs on spine", "limbs on root", "one trunk bone", "centre")
MECHANISMS = ("none", "copies", "loose copies", "stretch", "switch", "ik", "reverse foot", "shared spine", "limits")


@dataclass
class Recipe:
    names: str = "plain"
    hierarchy: str = "usual"
    mechanism: str = "none"
    appendages: tuple = ()
    in_ik: bool = True
    poles: bool = True
    stretch: tuple = (1.0, 1.0, 1.0)

    @classmethod
    def random(cls, rng):
        return cls(
            *(str(rng.choice(list(options))) for options in (NAMES, HIERARCHIES, MECHANISMS)),
            tuple(name for name in APPENDAGES if rng.random() < 0.25),
            bool(rng.random() < 0.6),
            bool(rng.random() < 0.7),
            tuple(rng.uniform(0.9, 1.12, 3) * rng.choice([1, 1, 100])),
        )


@dataclass
class Builder:
    """Bones are known by their plain names until the end."""

    recipe: Recipe
    bones: dict = field(default_factory=dict)
    constraints: list = field(default_factory=list)
    widgets: list = field(default_factory=list)

    def build(self):
        self.lay_out()
        self.body = [name for name in self.bones if name not in ("root", "centre")]
        getattr(self, self.recipe.mechanism.replace(" ", "_"))()
        rig = bpy.data.objects.new("Odd", bpy.data.armatures.new("Odd"))
        bpy.context.scene.collection.objects.link(rig)
        self.named = {name: self.name(name, number) for number, name in enumerate(self.bones)}
        with editing(rig):
            made = {name: rig.data.edit_bones.new(self.named[name]) for name in self.bones}
            for name, (head, tail, parent) in self.bones.items():
                made[name].head, made[name].tail = (np.multiply(each, self.recipe.stretch) for each in (head, tail))
                made[name].parent, made[name].use_deform = made.get(parent), name in self.body
        shape = bpy.data.objects.new("Widget", None)
        for name in self.widgets:
            rig.pose.bones[self.named[name]].custom_shape = shape
        for constraint in self.constraints:
            self.constrain(rig, *constraint)
        bpy.context.view_layer.update()
        return rig

    def name(self, plain, number):
        """Only the body's own bones are renamed."""
        part, _, side = plain.partition(".")
        if plain not in self.body:
            return plain.replace("root", "ground")
        if NAMES[self.recipe.names] is None:
            return f"Bone.{number:03}"
        sided, sides, middle, words = NAMES[self.recipe.names]
        word = words.split()[PARTS.split().index(stem := part.rstrip("0123456789"))] + part.removeprefix(stem)
        return sided.format(word=word, side=sides.split()["RL".index(side)]) if side else middle.format(word=word)

    def add_chain(self, names, points, parent):
        for name, head, tail in zip(names, points, points[1:], strict=False):
            self.bones[name], parent = [head, tail, parent], name

    def lay_out(self):
        bones, kind = self.bones, self.recipe.hierarchy
        bones["root"] = [(0, 0, 0), (0, 0.2, 0), None]
        if kind == "centre":
            bones["centre"] = [(0, 0, 0.7), (0, 0, 0.5), "root"]
        self.add_chain(list(TRUNK)[:-1], [(0, 0, z) for z in TRUNK.values()], "centre" if kind == "centre" else "root")
        for side, sign in (("R", -1), ("L", 1)):
            for parent, (parts, points) in LIMBS.items():
                self.add_chain([f"{part}.{side}" for part in parts], [(sign * x, y, z) for x, y, z in points], parent)
            for name in self.recipe.appendages:
                parent, points = APPENDAGES[name]
                names = [f"{name}{number}{f'.{side}' * (name != 'tail')}" for number in range(len(points))]
                self.add_chain(names, [(sign * x, y, z) for x, y, z in points], parent)
            if kind in ("thighs on spine", "limbs on root"):
                bones[f"thigh.{side}"][2] = "spine" if kind == "thighs on spine" else "root"
            if kind == "limbs on root":
                bones[f"shoulder.{side}"][2] = "root"
        if kind == "centre":
            bones["spine"][2] = "centre"
        if kind == "one trunk bone":
            del bones["spine"], bones["chest"]
            for bone in bones.values():
                bone[2] = "hips" if bone[2] in ("spine", "chest") else bone[2]

    def layer(self, prefix, names):
        """A copy of some bones, which hang from each other where they can."""
        for name in names:
            head, tail, parent = self.bones[name]
            self.bones[prefix + name] = [head, tail, prefix + parent if parent in names else parent]

    def none(self):
        pass

    def copies(self):
        self.layer("FK-", self.body)
        self.widgets += ["FK-" + name for name in self.body] + [
            each for each in ("root", "centre") if each in self.bones
        ]
        self.constraints += [(name, "COPY_TRANSFORMS", "FK-" + name, {}) for name in self.body]

    def loose_copies(self):
        self.copies()
        for side in "RL":
            self.bones[f"forearm.{side}"][2] = self.bones[f"shin.{side}"][2] = "root"

    def stretch(self):
        self.layer("FK-", self.body)
        for name in self.body:
            head, tail, parent = self.bones[name]
            self.bones["STR-" + name] = [head, Vector(head).lerp(Vector(tail), 0.2), "FK-" + name]
            self.bones["STR-TIP-" + name] = [tail, Vector(tail) + Vector((0, 0, 0.03)), "FK-" + name]
            chained = parent in self.body and self.bones[parent][1] == head and not name.startswith("upper_arm")
            self.bones[name][2] = parent if chained else "STR-" + name
            self.constraints.append((name, "STRETCH_TO", "STR-TIP-" + name, {}))

    def limbs(self):
        return [
            [f"{part}.{side}" for part in parts]
            for side in "RL"
            for parts in (("upper_arm", "forearm", "hand"), ("thigh", "shin", "foot"))
        ]

    def add_ik(self, chain, end, target):
        """On a chain's lower bone, with a control at the limb's end, which the target is or hangs from."""
        self.bones["ctrl_" + end] = [*self.bones[end][:2], "root"]
        self.widgets.append("ctrl_" + end)
        settings = {"chain_count": 2}
        if self.recipe.poles:
            at = Vector(self.bones[chain[1]][0]) + Vector((0, 0.5 if "hand" in end else -0.5, 0))
            self.bones["pole_" + end] = [at, at + Vector((0, 0, 0.1)), "root"]
            self.widgets.append("pole_" + end)
            settings["pole"] = "pole_" + end, chain[0]
        self.constraints.append((chain[1], "IK", target, settings))

    def ik(self):
        for *chain, end in self.limbs():
            self.add_ik(chain, end, "ctrl_" + end)
            self.constraints.append((end, "COPY_ROTATION", "ctrl_" + end, {}))

    def reverse_foot(self):
        for *chain, end in self.limbs()[1::2]:
            self.add_ik(chain, end, "MCH-target_" + end)
            ankle, ball, _ = self.bones[end]
            self.bones["MCH-roll_" + end], self.bones["MCH-target_" + end] = (
                [ball, ankle, "ctrl_" + end],
                [ankle, ball, "MCH-roll_" + end],
            )
            self.constraints.append((end, "COPY_ROTATION", "MCH-target_" + end, {}))

    def switch(self):
        """Three chains for each limb, and a driver between them."""
        for limb in self.limbs():
            self.layer("FK-", limb)
            self.layer("MCH-", limb[:2])
            self.widgets += ["FK-" + name for name in limb]
            self.add_ik(["MCH-" + name for name in limb[:2]], limb[2], "ctrl_" + limb[2])
            for name, source in zip(limb, ("MCH-" + limb[0], "MCH-" + limb[1], "ctrl_" + limb[2]), strict=True):
                kind = "COPY_ROTATION" if name == limb[2] else "COPY_TRANSFORMS"
                self.constraints += [
                    (name, kind, "FK-" + name, {}),
                    (name, kind, source, {"driven": True}),
                ]

    def shared_spine(self):
        """One control turns both bones of the spine."""
        if "spine" in self.bones:
            self.bones["ctrl_torso"] = [*self.bones["spine"]]
            self.widgets.append("ctrl_torso")
            local = {"owner_space": "LOCAL", "target_space": "LOCAL", "influence": 1.0}
            self.constraints += [(name, "COPY_ROTATION", "ctrl_torso", local) for name in ("spine", "chest")]

    def limits(self):
        wide = {"owner_space": "LOCAL"} | {
            f"{key}_{axis}": value
            for axis in "xyz"
            for key, value in (("use_limit", True), ("min", -2.9), ("max", 2.9))
        }
        self.constraints += [(name, "LIMIT_ROTATION", None, wide) for name in ("neck", "hand.R", "shin.L")]

    def constrain(self, rig, name, kind, target, settings):
        made, bones, settings = rig.pose.bones[self.named[name]].constraints.new(kind), rig.data.bones, dict(settings)
        if target:
            made.target, made.subtarget = rig, self.named[target]
        if kind == "STRETCH_TO":
            made.rest_length = bones[self.named[name]].length
        if pole := settings.pop("pole", None):
            made.pole_target, made.pole_subtarget = rig, self.named[pole[0]]
            made.pole_angle = rigs.pole_angle(*(bones[self.named[each]] for each in (pole[1], name, pole[0])))
        if settings.pop("driven", False):
            rig["use_ik"] = float(self.recipe.in_ik)
            driver = made.driver_add("influence").driver
            driver.type, source = "SUM", driver.variables.new().targets[0]
            source.id, source.data_path = rig, '["use_ik"]'
        for key, value in settings.items():
            setattr(made, key, value)


def mover():
    """A source that travels 2 m in 12 frames and lifts an arm."""
    source = Builder(Recipe()).build()
    hips, arm = source.pose.bones["hips"], source.pose.bones["upper_arm.R"]
    for frame, share in ((1, 0.0), (12, 1.0)):
        hips.location = hips.bone.matrix_local.to_3x3().inverted() @ Vector((0, -2 * share, 0))
        arm.rotation_quaternion = Matrix.Rotation(share, 3, "X").to_quaternion()
        hips.keyframe_insert("location", frame=frame)
        arm.keyframe_insert("rotation_quaternion", frame=frame)
    return source


def try_rig(recipe, target=(-0.2, -0.45, 0.9)):
    """What is wrong with a reach and a retargeted move, by the bones that the recipe meant; and what was said."""
    rigs.reset()
    builder = Builder(recipe)
    rig, size, faults = builder.build(), np.mean(recipe.stretch), []

    def heads(result):
        played = judge.Recording.of(rig, 1, result.frame_end)
        return {
            name: played.matrices[:, played.names.index(builder.named[name]), :3, 3] / size for name in builder.body
        }

    def stretch(at):
        lengths = np.array(
            [np.linalg.norm(at[limb[end]] - at[limb[end + 1]], axis=1) for limb in builder.limbs() for end in (0, 1)]
        )
        return np.abs(lengths / lengths[:, :1] - 1).max()

    try:
        place = np.multiply(target, recipe.stretch)
        at = heads(reach := humotion.reach(rig, place, point="wrist", start=1, duration=0.5))
        faults += ["the hand misses"] * bool(np.linalg.norm(at["hand.R"][-1] - place / size) > 2e-3)
        faults += ["a foot slides"] * bool(max(np.ptp(at[f"toe.{side}"], axis=0).max() for side in "RL") > 3e-3)
        faults += ["a limb stretches"] * bool(stretch(at) > 0.01)
        mechanism = [name for name in judge.keyed_bones(rig) if name.startswith(("MCH", "STR"))]
        faults += [f"{mechanism} are keyed"] * bool(mechanism)
        at = heads(moved := humotion.retarget(mover(), rig))
    except humotion.HumotionError as error:
        return ["it is refused"], [str(error)]
    behind = [name for name, places in at.items() if places[0, 1] - places[-1, 1] < 1.2]
    faults += [f"{behind} stay behind"] * bool(behind) + ["a retargeted limb stretches"] * bool(stretch(at) > 0.01)
    return faults, [*reach.warnings, *moved.warnings]


def try_seed(seed):
    rng = np.random.default_rng(seed)
    recipe = Recipe.random(rng)
    return recipe, *try_rig(recipe, rng.uniform((-0.35, -0.42, 0.85), (-0.05, -0.3, 1.5)))
