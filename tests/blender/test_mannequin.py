import bpy  # isort: skip
import bmesh
import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import humotion
from humotion.humotion_addon.rigs.skin import world_vertices


def edges_of(rig):
    return np.array([edge.vertices[:] for edge in rig.children[0].data.edges])


def size_at(rig, height):
    """The trunk's breadth and depth, at a share of the way from the hips to the neck."""
    low, high = (rig.data.bones[name].head_local.z for name in ("hips", "neck"))
    points = world_vertices(rig.children[0])
    return np.ptp(
        points[(np.abs(points[:, 2] - low - height * (high - low)) < 0.02) & (np.abs(points[:, 0]) < 0.25), :2], axis=0
    )


@pytest.mark.parametrize("sex", ["female", "male"])
def test_one_closed_skin_runs_from_the_fingertips_to_the_toes_and_the_face(sex):
    rig = humotion.add_worker(sex=sex)
    points, edges, mesh = world_vertices(rig.children[0]), edges_of(rig), bmesh.new()
    mesh.from_mesh(rig.children[0].data)
    assert all(edge.is_manifold and edge.is_contiguous for edge in mesh.edges) and mesh.calc_volume(signed=True) > 0.05
    pieces = connected_components(coo_array((np.ones(len(edges)), edges.T), (len(points),) * 2), directed=False)[1]
    ends = [bone.tail_local for bone in rig.data.bones if ".03" in bone.name or bone.name.startswith(("toe", "neck"))]
    assert len({pieces[np.linalg.norm(points - end, axis=1).argmin()] for end in ends}) == 1
    assert all(
        sum(each.weight for each in vertex.groups) == pytest.approx(1, abs=1e-3)
        for vertex in rig.children[0].data.vertices
    )


def test_the_build_follows_sex_and_mass():
    man, woman, heavy = (
        humotion.add_worker(1.7, sex, mass=mass) for sex, mass in (("male", 70), ("female", 70), ("male", 110))
    )
    assert size_at(woman, 0.02)[0] / size_at(woman, 0.35)[0] > 1.1 * size_at(man, 0.02)[0] / size_at(man, 0.35)[0]
    assert (size_at(heavy, 0.35) > 1.15 * size_at(man, 0.35)).all()


@pytest.mark.parametrize("target", [(0, -0.35, 0.15), (0, -0.15, 2.0)], ids=["squat", "overhead"])
def test_the_skin_keeps_its_volume_and_tears_nowhere(worker, target):
    def measure():
        mesh, points = bmesh.new(), world_vertices(worker.children[0])
        mesh.from_object(worker.children[0], bpy.context.evaluated_depsgraph_get())
        return mesh.calc_volume(), np.linalg.norm(np.subtract(*points[edges_of(worker).T]), axis=1)

    volume, lengths = measure()
    bpy.context.scene.frame_set(humotion.reach(worker, target, "both", style="squat").frame_end)
    bent, stretched = measure()
    assert bent == pytest.approx(volume, rel=0.06) and (stretched - lengths).max() < 0.08
