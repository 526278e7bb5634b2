"""Objects as solids: instances of every kind, rooms that are one mesh, and inside and outside."""

import bmesh
import bpy
import numpy as np
import pytest
from mathutils import Matrix

import humotion
from humotion.core.geometry.assembly import EXACT_RANGE
from humotion.core.geometry.solids import Box
from humotion.humotion_addon.headless.render.studio import add_box
from humotion.humotion_addon.scene.mesh_solid import MeshSolid
from humotion.humotion_addon.scene.solids import as_solid, as_solids, obstacle_objects
from humotion.humotion_addon.scene.targets import Space

import judge
import rigs

GREY, WORLD = (0.5, 0.5, 0.5), Space(np.eye(4))
WALL_AT, WALL_SIZE = (0, -0.35, 1.5), (4, 0.02, 3)


def mesh_object(name, build):
    made, shape = bpy.data.objects.new(name, bpy.data.meshes.new(name)), bmesh.new()
    build(shape)
    shape.to_mesh(made.data)
    bpy.context.scene.collection.objects.link(made)
    bpy.context.view_layer.update()
    return made


def cube(shape, centre, size, turn=0.0):
    matrix = Matrix.Translation(centre) @ Matrix.Rotation(turn, 4, "Z") @ Matrix.Diagonal((*size, 1))
    made = bmesh.ops.create_cube(shape, size=1, matrix=matrix)["verts"]
    return list({face for vertex in made for face in vertex.link_faces})


def box(name, size, centre=(0, 0, 0)):
    return mesh_object(name, lambda shape: cube(shape, centre, size))


def unlinked(thing):
    asset = bpy.data.collections.new("Asset")
    asset.objects.link(thing)
    bpy.context.scene.collection.objects.unlink(thing)
    return asset


def by_collection(source, place, name="Seen"):
    made = rigs.empty(name, place)
    made.instance_type, made.instance_collection = "COLLECTION", unlinked(source)
    return made


def by_nested_collections(source, place):
    return by_collection(by_collection(source, (1, 2, 3), "Inner"), np.subtract(place, (1, 2, 3)))


def by_nodes(source, *places):
    made = mesh_object("Seen", lambda shape: [shape.verts.new(place) for place in places])
    tree = made.modifiers.new("Scatter", "NODES").node_group = bpy.data.node_groups.new("Scatter", "GeometryNodeTree")
    for way in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")
    kinds = ("NodeGroupInput", "GeometryNodeObjectInfo", "GeometryNodeInstanceOnPoints", "NodeGroupOutput")
    given, info, scatter, output = map(tree.nodes.new, kinds)
    info.inputs["Object"].default_value = source
    tree.links.new(given.outputs[0], scatter.inputs["Points"])
    tree.links.new(info.outputs["Geometry"], scatter.inputs["Instance"])
    tree.links.new(scatter.outputs[0], output.inputs[0])
    unlinked(source)
    return made


def by_vertices(source, place):
    source.parent = made = mesh_object("Seen", lambda shape: shape.verts.new(place))
    made.instance_type = "VERTS"
    return made


def small_face(place):
    corners = 0.001 * np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)]) + place
    made = mesh_object("Seen", lambda shape: shape.faces.new([shape.verts.new(corner) for corner in corners]))
    made.show_instancer_for_viewport = False
    return made


def by_faces(source, place):
    source.parent = made = small_face(place)
    made.instance_type = "FACES"
    return made


def by_particles(source, place):
    made = small_face(place)
    settings = made.modifiers.new("Particles", "PARTICLE_SYSTEM").particle_system.settings
    settings.count, settings.frame_start, settings.frame_end, settings.physics_type = 1, 0, 0, "NO"
    settings.render_type, settings.instance_object, settings.particle_size = "OBJECT", source, 1
    settings.use_rotations, settings.rotation_mode = True, "GLOB_X"
    unlinked(source)
    return made


INSTANCERS = [by_collection, by_nested_collections, by_nodes, by_vertices, by_faces, by_particles]


def distances(solid, *points):
    return solid.distance(np.array(points, dtype=float))[0]


@pytest.mark.parametrize("instance", INSTANCERS)
def test_an_instance_is_a_solid_with_its_instancers_name(instance):
    solid = as_solid(instance(box("Source", (1, 1, 1)), (3, 2, 1)), WORLD)
    assert solid.name == "Seen" and isinstance(solid, Box)
    assert distances(solid, (3, 2, 1), (3.7, 2, 1)) == pytest.approx([-0.5, 0.2], abs=2e-3)


@pytest.mark.parametrize("instance", INSTANCERS[:3])
def test_an_instanced_wall_blocks_a_reach_by_name(worker, instance):
    wall, before = instance(box("Source", WALL_SIZE), WALL_AT), judge.scene_state()
    with pytest.raises(humotion.BlockedError, match="'Seen'"):
        humotion.reach(worker, (-0.2, -0.6, 1.2), obstacles=[wall])
    assert judge.scene_state() == before


@pytest.mark.parametrize("how", ["eye", "screen", "collection"])
def test_a_hidden_instance_counts_and_stays_hidden(how):
    made = by_collection(box("Source", (1, 1, 1)), (3, 2, 1))
    if how == "eye":
        made.hide_set(True)
    elif how == "screen":
        made.hide_viewport = True
    else:
        bpy.context.scene.collection.children.link(holder := unlinked(made))
        holder.hide_viewport = True
    bpy.context.view_layer.update()
    homes = made.users_collection
    assert distances(as_solid(made, WORLD), (3, 2, 1)) == pytest.approx([-0.5])
    bpy.context.view_layer.update()
    assert not made.visible_get() and made.users_collection == homes


def test_instanced_text_counts_once_and_an_empty_instance_is_nothing():
    bpy.ops.object.text_add()
    text = bpy.context.object
    count = len(as_solid(text, WORLD).triangles)
    assert len(as_solid(by_collection(text, (3, 0, 0)), WORLD).triangles) == count
    assert as_solids([by_collection(rigs.empty("Nothing"), (0, 0, 0)), rigs.empty("Plain")], WORLD) == []


@pytest.mark.parametrize("instance", [by_collection, by_nodes])
def test_an_instance_is_picked_up_and_placed_on_an_instance(worker, instance):
    crate = instance(box("Source", (0.06, 0.06, 0.12)), (-0.25, -0.42, 1.06))
    top = [((0, 0, 0), (0.25, 0.25, 0.04)), ((0, 0, -0.47), (0.04, 0.04, 0.9))]
    table = instance(mesh_object("Table", lambda shape: [cube(shape, *each) for each in top]), (0.1, -0.5, 0.93))
    result = humotion.perform(worker, [("pick_up", crate), ("place", table)])
    bpy.context.scene.frame_set(result.frame_end)
    corners = as_solid(crate, WORLD).corners
    assert result.reached and corners[:, 2].min() == pytest.approx(0.95, abs=2e-3)
    assert corners.mean(axis=0)[:2] == pytest.approx((0.1, -0.5), abs=0.01)


def room(kind):
    """Four metres square and three high, with a table's top at 0.9."""

    def build(shape):
        faces = cube(shape, (0, 0, 1.5), (4, 4, 3))
        if kind in ("inward", "thick"):
            bmesh.ops.reverse_faces(shape, faces=faces)
        if kind == "thick":
            cube(shape, (0, 0, 1.5), (4.4, 4.4, 3.4))
        if kind in ("bevelled", "mixed"):
            bmesh.ops.bevel(shape, geom=shape.edges[:], offset=0.05, affect="EDGES")
        if kind == "mixed":
            bmesh.ops.reverse_faces(shape, faces=shape.faces[:][::2])
        cube(shape, (0, -0.7, 0.8), (1, 0.6, 0.2))
        if kind == "split":
            bmesh.ops.split_edges(shape, edges=shape.edges[:])

    return mesh_object("Room", build)


@pytest.mark.parametrize("kind", ["outward", "inward", "thick", "bevelled", "mixed", "split"])
def test_a_room_of_one_mesh_is_walls_and_furniture(worker, kind):
    walls = room(kind)
    solid = as_solid(walls, WORLD)
    points = np.array([(1.8, 0, 1.5), (2.1, 0, 1.5), (0, -0.7, 0.85), (0, -0.7, 1.0), (0, 1, 1.5)])
    found, outward = solid.distance(points)
    assert found[:4] == pytest.approx([0.2, -0.1, -0.05, 0.1], abs=1e-5) and found[4] >= EXACT_RANGE
    assert outward[:4] == pytest.approx(np.array([(-1, 0, 0), (-1, 0, 0), (0, 0, 1), (0, 0, 1)]), abs=1e-4)
    assert solid.triangles.shape == (len(walls.data.loop_triangles), 3, 3)
    assert humotion.reach(worker, (-0.2, -0.5, 1.1), obstacles=walls).reached


def test_a_scaled_default_cube_is_a_room_and_its_wall_blocks(worker):
    bpy.ops.mesh.primitive_cube_add(location=(0, 1.65, 2))
    bpy.context.object.scale = (2, 2, 2)
    walls = bpy.context.object
    assert humotion.reach(worker, (-0.45, -0.1, 1.2), obstacles=walls).reached
    with pytest.raises(humotion.BlockedError, match="'Cube'"):
        humotion.reach(worker, (-0.2, -0.6, 1.2), obstacles=walls)


def test_boxes_are_recognised_however_they_are_turned_or_divided_but_not_sheared():
    def build(shape):
        cube(shape, (3, 0, 0), (1, 2, 0.5), turn=0.6)
        bmesh.ops.subdivide_edges(shape, edges=shape.edges[:], cuts=2, use_grid_fill=True)

    turned = mesh_object("Turned", build)
    assert sorted(as_solid(turned, WORLD).half) == pytest.approx([0.25, 0.5, 1], abs=1e-5)
    turned.scale.x = 2
    assert isinstance(as_solid(turned, WORLD), MeshSolid)
    mirrored = add_box("Mirrored", (3, 0, 0), (1, 2, 3), GREY)
    mirrored.scale.x *= -1
    assert np.linalg.det(as_solid(mirrored, WORLD).axes) == pytest.approx(1)
    mirrored.scale.z = 0
    assert distances(as_solid(mirrored, WORLD), (3, 0, 0.1)) == pytest.approx([0.1], abs=1e-5)


def test_many_points_against_a_ring_are_exact_nearby_and_never_too_far(monkeypatch):
    bpy.ops.mesh.primitive_torus_add(major_radius=4, minor_radius=1, major_segments=128, minor_segments=64)
    solid = as_solid(bpy.context.object, WORLD)
    points = np.random.default_rng(0).uniform((-9, -9, -1), (9, 9, 1.5), (50_000, 3))
    true = np.hypot(np.hypot(points[:, 0], points[:, 1]) - 4, points[:, 2]) - 1
    asked, exact = [], solid._exact
    monkeypatch.setattr(solid, "_exact", lambda points: asked.append(len(points)) or exact(points))
    found, near = solid.distance(points)[0], np.abs(true) < EXACT_RANGE - 0.01
    assert found[near] == pytest.approx(true[near], abs=4e-3)
    assert (found[~near] * np.sign(true[~near]) > EXACT_RANGE - 0.02).all() and (abs(found) < abs(true) + 4e-3).all()
    assert sum(asked) < 0.4 * len(points)


def test_thousands_of_instances_give_the_distance_to_the_nearest():
    places = np.array([(x, y, 0.5) for x in range(2, 62) for y in range(50)], dtype=float)
    (solid,) = as_solids(obstacle_objects(by_nodes(box("Source", (0.4, 0.4, 1)), *places)), WORLD)
    points = np.random.default_rng(0).uniform((2, 0, 0), (61, 49, 2), (20_000, 3))
    nearest = Box("", np.array([0, 0, 0.5]), np.eye(3), np.array([0.2, 0.2, 0.5]))
    true = nearest.distance(points - np.round(points) * [1, 1, 0])[0]
    assert np.allclose(*np.minimum([solid.distance(points)[0], true], EXACT_RANGE), atol=1e-5)
    assert solid.triangles.shape == (12 * len(places), 3, 3)


def test_copies_of_a_mesh_may_be_turned_scaled_mirrored_or_squashed():
    bpy.ops.mesh.primitive_cone_add(radius1=0.3, depth=0.5)
    first, points = bpy.context.object, np.random.default_rng(0).uniform(-0.4, 0.4, (200, 3))
    asset, copies = unlinked(first), []
    for number, scale in enumerate([(2, 2, 2), (-1, 1, 1), (1, 0.5, 2)], 1):
        asset.objects.link(copy := first.copy())
        bpy.context.scene.collection.objects.link(copy)
        copy.location.x, copy.rotation_euler, copy.scale = 3 * number, (number, 0.3, 0), scale
        copies.append(copy)
    made = rigs.empty("Seen")
    made.instance_type, made.instance_collection = "COLLECTION", asset
    together = as_solid(made, WORLD)
    for copy in copies:
        found, wanted = (each.distance(points + copy.location) for each in (together, as_solid(copy, WORLD)))
        near = wanted[0] < EXACT_RANGE
        assert np.allclose(found[0][near], wanted[0][near], atol=1e-5) and (wanted[0] < 0).any()
        assert np.allclose(found[1][near], wanted[1][near], atol=0.02)


def test_a_vertex_that_is_not_a_number_is_named():
    broken = box("Broken", (1, 1, 1))
    broken.data.vertices[0].co.x = float("nan")
    with pytest.raises(humotion.InputError, match="'Broken' has a vertex"):
        as_solid(broken, WORLD)
