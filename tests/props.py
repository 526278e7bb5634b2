"""Twenty everyday props, built by code with their undersides at the origin, and a judge of how a hand holds one."""

import bpy
import numpy as np
from mathutils import Vector

import humotion
from humotion import Step
from humotion.core.geometry.solids import BOX_FACES, CORNERS
from humotion.humotion_addon.animation import actions
from humotion.humotion_addon.headless.render.studio import add_box, add_object
from humotion.humotion_addon.rigs.skin import skinned_meshes, world_vertices
from humotion.humotion_addon.scene.materials import flat_material

import judge
import rigs

NEAR, DEEPEST, OPPOSED = 0.005, 0.003, -0.5
HANDS = ("worker", "rigs/quaternius_female.glb", "rigs/gdquest_mannequiny.glb")


def box(size, at=(0, 0, 0)):
    return CORNERS / 2 * size + np.add(at, (0, 0, size[2] / 2)), BOX_FACES.tolist()


def lathe(*profile, sides=20):
    """Of (radius, height) points, closed at both ends."""
    turns = np.linspace(0, 2 * np.pi, sides, endpoint=False)
    points = np.array([(r * np.cos(a), r * np.sin(a), z) for r, z in profile for a in turns])
    return points, _tube_faces(len(profile), sides)


def _tube_faces(rings, sides):
    faces = [
        [
            sides * ring + at,
            sides * ring + (at + 1) % sides,
            sides * (ring + 1) + (at + 1) % sides,
            sides * (ring + 1) + at,
        ]
        for ring in range(rings - 1)
        for at in range(sides)
    ]
    return [*faces, list(range(sides))[::-1], list(range(sides * (rings - 1), sides * rings))]


def tube(path, radius, sides=10):
    """Along (x, z) points."""
    path = np.insert(np.array(path, dtype=float), 1, 0.0, axis=1)
    along = np.gradient(path, axis=0)
    out = np.cross([0, 1, 0], along / np.linalg.norm(along, axis=1, keepdims=True))
    turns = np.linspace(0, 2 * np.pi, sides, endpoint=False)[:, None, None]
    points = path + radius * (np.cos(turns) * out + np.sin(turns) * [0, 1, 0])
    return points.swapaxes(0, 1).reshape(-1, 3), _tube_faces(len(path), sides)


def arc(x, z, wide, tall, first, last):
    return [(x + wide * np.cos(a), z + tall * np.sin(a)) for a in np.radians(np.linspace(first, last, 9))]


def ball(radius):
    return lathe(*((radius * np.sin(a), radius * (1 - np.cos(a))) for a in np.linspace(0.08, np.pi - 0.08, 13)))


def lying(length, radius):
    return tube([(-length / 2, radius), (length / 2, radius)], radius, 12)


_MUG_HANDLE = arc(0.037, 0.053, 0.03, 0.03, -90, 90)
_GLASS = (0.035, 0), (0.004, 0.008), (0.004, 0.08), (0.038, 0.12), (0.032, 0.19), (0.03, 0.19), (0.034, 0.122)
_CASE_HANDLE = [(-0.07, 0.29), (-0.07, 0.335), (-0.055, 0.35), (0.055, 0.35), (0.07, 0.335), (0.07, 0.29)]
# Each one's kilograms and parts.
PROPS = {
    "mug": (0.4, [lathe((0.036, 0), (0.04, 0.1), (0.035, 0.1), (0.032, 0.01)), tube(_MUG_HANDLE, 0.005)]),
    "bottle": (0.8, [lathe((0.035, 0), (0.035, 0.17), (0.013, 0.22), (0.013, 0.27))]),
    "can": (0.35, [lathe((0.033, 0), (0.033, 0.12))]),
    "wine glass": (0.2, [lathe(*_GLASS)]),
    "plate": (0.5, [lathe((0.06, 0), (0.12, 0.024), (0.12, 0.028), (0.06, 0.005), sides=28)]),
    "bowl": (0.4, [lathe((0.04, 0), (0.075, 0.03), (0.09, 0.08), (0.085, 0.08), (0.07, 0.032), (0.035, 0.006))]),
    "book": (0.5, [box((0.15, 0.22, 0.03))]),
    "standing book": (0.5, [box((0.035, 0.15, 0.22))]),
    "phone": (0.2, [box((0.07, 0.15, 0.009))]),
    "pen": (0.01, [lying(0.14, 0.005)]),
    "screw": (0.01, [lathe((0.008, 0), (0.008, 0.005), (0.003, 0.005), (0.003, 0.04), sides=10)]),
    "die": (0.005, [box((0.016, 0.016, 0.016))]),
    "ball": (0.15, [ball(0.035)]),
    "football": (0.45, [ball(0.11)]),
    "bar": (1.0, [lying(0.4, 0.015)]),
    "hammer": (0.7, [lying(0.3, 0.014), box((0.03, 0.11, 0.028), (0.15, 0, 0))]),
    "case": (6.0, [box((0.42, 0.14, 0.3)), tube(_CASE_HANDLE, 0.011)]),
    "carton": (1.0, [box((0.07, 0.07, 0.2))]),
    "small box": (0.3, [box((0.12, 0.08, 0.05))]),
    "large box": (8.0, [box((0.36, 0.26, 0.22))]),
}  # fmt: skip


def add_prop(name, matrix=None):
    vertices, faces = [], []
    for points, own in PROPS[name][1]:
        faces += [[len(vertices) + at for at in face] for face in own]
        vertices += points.tolist()
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata((np.array(vertices) - [0, 0, np.min(vertices, axis=0)[2]]).tolist(), [], faces)
    mesh.materials.append(flat_material("Prop", (0.1, 0.45, 0.6)))
    made = add_object(name, mesh)
    if matrix is not None:
        made.matrix_world = np.transpose(matrix).tolist()
    return made


def set_out(rig_name, name, seed):
    """A rig at a table, on which a prop stands at a random turn."""
    rigs.reset()
    rig, rng = rigs.load(rig_name), np.random.default_rng([seed, list(PROPS).index(name)])
    actions.assign(rig, None)
    to_world, turn = np.linalg.inv(judge.space_of(rig).from_world), rng.uniform(0, 2 * np.pi)
    height = 0.45 if name == "case" else 0.85
    table, placed = add_box("Table", (0, 0, 0), (1.0, 0.7, 0.04), (0.6, 0.45, 0.3)), np.eye(4)
    placed[:3, 3] = 0, 0.62, height - 0.02
    table.matrix_world = (to_world @ placed).T.tolist()
    placed[:2, :2] = [[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]]
    placed[:3, 3] = rng.uniform(0.0, 0.2), rng.uniform(0.48, 0.54), height
    prop = add_prop(name, to_world @ placed)
    bpy.context.view_layer.update()
    return rig, prop, table


def _digits(rig):
    """For each vertex of the skin, its side and "thumb" or "finger", by the bone that weighs most on it."""
    body, labels = judge.Rig(rig), []
    of_bone = {
        body.armature.tree.names[bone]: (
            name.split("_")[0],
            "thumb" if "thumb" in name else "finger" if name[-1].isdigit() else "palm",
        )
        for name, bone in zip(body.binding.skeleton.names, body.binding.bones, strict=True)
        if name.endswith("hand") or (name[-1].isdigit() and "_" in name)
    }
    for mesh in skinned_meshes(rig):
        for vertex in mesh.data.vertices:
            heaviest = max(vertex.groups, key=lambda entry: entry.weight, default=None)
            labels.append(of_bone.get(heaviest and mesh.vertex_groups[heaviest.group].name))
    return labels


def opposition(rig, prop, metre=1.0):
    """The least cosine between the prop's normals under a thumb and a finger, or under two hands; 1 with no touch."""
    tree, normals = judge.surface(prop)[1], {}
    points = np.concatenate([world_vertices(mesh) for mesh in skinned_meshes(rig)])
    for point, label in zip(points, _digits(rig), strict=True):
        if label and (normal := tree.find_nearest(Vector(point), NEAR * metre)[1]) is not None:
            normals.setdefault(label, []).append(normal)
    pairs = [
        np.min(np.array(normals[one]) @ np.array(normals[other]).T)
        for one in normals
        for other in normals
        if one[0] != other[0] or (one[1], other[1]) == ("thumb", "finger")
    ]
    return min(pairs, default=1.0)


def try_prop(rig_name, name, seed=0):
    """What is wrong with picking a prop up, with the hand left open; and the rig, the prop and the result."""
    rig, prop, table = set_out(rig_name, name, seed)
    metre = judge.space_of(rig).metre
    try:
        result = humotion.perform(rig, [Step("pick_up", prop, mass=PROPS[name][0])], 1, obstacles=[table], feet="auto")
    except humotion.BlockedError as error:
        return [str(error)], rig, prop, None
    frames = range(max(result.frame_contact - 8, 1), result.frame_end + 1)
    depth, frame, inside = judge.deepest_penetration(rig, [prop], [table], frames)
    faults = [f"{1e3 * depth / metre:.1f} mm inside {inside} on frame {frame}"] * bool(depth > DEEPEST * metre)
    cosine = opposition(rig, prop, metre)
    return [*faults, *[f"not opposed: {cosine:.2f}"] * bool(cosine > OPPOSED), *result.warnings], rig, prop, result
