import bpy

import humotion


def test_spare_calls_do_nothing():
    handlers = len(bpy.app.handlers.load_post)
    for _ in range(2):
        humotion.unregister()
        humotion.register()
        humotion.register()
        assert bpy.ops.humotion.add_worker() == {"FINISHED"} and len(bpy.app.handlers.load_post) == handlers + 1
        humotion.unregister()
        assert not hasattr(bpy.context.scene, "humotion") and len(bpy.app.handlers.load_post) == handlers
