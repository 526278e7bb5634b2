"""The words that rigging tools use in bone names."""

SIDE_WORDS = {"r": "right", "rt": "right", "right": "right", "l": "left", "lf": "left", "lt": "left", "left": "left"}
# Words that say nothing of which part a bone is.
NOISE = frozenset((
    "def", "deform", "org", "cc", "base", "jt", "j", "bip", "b", "c", "a", "m", "x", "d", "bone", "joint", "jnt", "bn",
    "bend", "mixamorig", "mstr",
))  # fmt: skip
# Words for the pieces that a limb is cut into, so that its skin twists or stretches evenly.
SEGMENTS = frozenset(["twist", "roll", "stretch", "offset", "no", "seg"])
HELPERS = frozenset((
    "twist", "roll", "ik", "fk", "pole", "target", "share", "mch", "ctrl", "control", "tweak", "vis", "wgt", "fix",
    "pin", "ref",
))  # fmt: skip
ENDS = frozenset(["end", "leaf", "nub", "tip", "top", "site"])
# What may be as long as a limb, and is none.
APPENDAGES = ("hair", "tail", "wing", "braid", "skirt", "cape", "cloak", "scarf", "tentacle", "antenna", "ribbon")
# Earlier spellings win. "shoulder", "hip" and "leg" mean different bones to different tools, so they come last.
SPELLINGS = {
    "upper_arm": ("upperarm", "uparm", "armupper", "shldr", "humerus", "arm", "shoulder"),
    "forearm": ("forearm", "lowerarm", "loarm", "lowarm", "armlower", "elbow", "radius"),
    "hand": ("wrist", "hand"),
    "thigh": ("thigh", "upperleg", "upleg", "legupper", "femur", "leg", "hip"),
    "shin": ("shin", "calf", "lowerleg", "loleg", "lowleg", "leglower", "knee", "tibia", "leg"),
    "foot": ("ankle", "foot"),
    "clavicle": ("clavicle", "collar", "clavi", "shoulder"),
    "toe": ("ball", "toe", "toes", "foottoe"),
    "pelvis": ("hips", "pelvis", "hip"),
    "spine": ("spine", "chest", "upperchest", "waist", "torso", "abdomen", "lowerback", "upperback", "thorax"),
    "neck": ("neck", "lowerneck", "upperneck"),
    "head": ("head", "skull"),
}
FINGER_WORDS = {
    "thumb": "thumb",
    "index": "index",
    "fingind": "index",
    "mid": "middle",
    "ring": "ring",
    "pink": "little",
    "little": "little",
    "finglit": "little",
}
# Japanese, as MikuMikuDance has it, and Chinese.
TRANSLATIONS = {
    "left": "左",
    "right": "右",
    "hips": "下半身 骨盤 骨盆 盆骨 髋 臀",
    "spine": "上半身 背骨 脊椎 脊柱 脊 胸",
    "neck": "首 脖子 颈 頸",
    "head": "頭 头",
    "shoulder": "肩",
    "clavicle": "鎖骨 锁骨",
    "upper arm": "上腕 上臂 大臂",
    "arm": "腕 手臂",
    "forearm": "ひじ 肘 前腕 前臂 小臂 下臂",
    "wrist": "手首 手腕",
    "hand": "手 手掌",
    "thigh": "太もも 太腿 大腿",
    "leg": "足",
    "shin": "ひざ 膝 すね 小腿",
    "ankle": "足首 脚踝 踝",
    "foot": "脚 腳 脚掌",
    "toe": "つま先 足先 脚趾 脚尖 趾",
    "thumb": "親指 拇指 大拇指",
    "index": "人指 人差指 人差し指 食指",
    "middle": "中指",
    "ring": "薬指 无名指 無名指",
    "little": "小指",
    "twist": "捩 扭",
    "end": "先",
    "hair": "髪 髮 头发 发 ツインテ",
    "tail": "尻尾 しっぽ 尾",
    "wing": "羽 翼 翅",
    "skirt": "スカート 裙",
}
