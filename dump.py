import glob
import os

import bpy


def tree(b, o, d=0):
    if (
        any(k in b.name.lower() for k in ("ring", "pinky", "middle", "index"))
        and b.parent
        and any(k in b.parent.name.lower() for k in ("ring", "pinky", "middle", "index"))
    ):
        return ""
    p = o.matrix_world @ b.head_local
    s = f"{b.name}({p.x:.3g},{p.y:.3g},{p.z:.3g})" if False else f"{b.name}({p.x:.2f},{p.y:.2f},{p.z:.2f})"
    ch = [
        c
        for c in b.children
        if not (
            (
                "_R_" in c.name
                or c.name.endswith((".R", "_r", "_R"))
                or c.name.startswith(("Right", "right"))
                or (c.name[0] == "r" and c.name[1].isupper())
            )
            and d > 0
            and not os.environ.get("ALL")
        )
    ]
    t = [x for x in (tree(c, o, d + 1) for c in ch) if x]
    return s + (">" + t[0] if len(t) == 1 else "{" + " | ".join(t) + "}" if t else "")


D = "/work/shared/data/"
for f in (
    sorted(glob.glob(D + "rigs/*.gl*"))
    + sorted(glob.glob(D + "bvh/*.bvh"))[3:]
    + [D + "reaches/cmu/02_06.bvh", D + "reaches/smartbody/ReachBackFloor01.bvh"]
):
    bpy.ops.wm.read_factory_settings(use_empty=True)
    if f.endswith("bvh"):
        bpy.ops.import_anim.bvh(filepath=f)
    else:
        bpy.ops.import_scene.gltf(filepath=f, loglevel=50)
    for o in bpy.data.objects:
        if o.type == "ARMATURE":
            ad = o.animation_data
            print(
                "##",
                os.path.basename(f),
                o.name,
                len(o.data.bones),
                [round(x, 2) for x in o.matrix_world.to_scale()],
                o.parent and (o.parent.name, o.parent_bone),
                ad and ad.action and (ad.action.name, tuple(ad.action.frame_range)),
                ad and len(ad.nla_tracks),
                sum(b.use_connect for b in o.data.bones),
                "conn",
            )
            print(" ; ".join(tree(b, o) for b in o.data.bones if not b.parent))
