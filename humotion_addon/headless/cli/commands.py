"""The `humotion` command. Each command loads Blender only when it runs, so that help is instant."""

import os
import sys
import traceback
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from ....core.body.roles import BODY_PARTS
from ....core.errors import HumotionError, check_choice
from . import job_commands

app = typer.Typer(
    help="Humanoid rigs that reach, pick up and place the way measured people do.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    # Typer's boxed help shows --help as taking a value.
    rich_markup_mode=None,
)

Output = Annotated[Path, typer.Option("--output", "-o", help="A .blend, .glb, .fbx, .bvh or .mp4 file to write.")]
Outputs = Annotated[
    Path, typer.Option("--output", "-o", help="A file as for `reach`, or for a folder of clips, a folder.")
]
Extension = Annotated[str, typer.Option("--format", help="For a folder of clips: blend, glb, fbx, bvh or mp4.")]
Target = Annotated[
    tuple[float, float, float], typer.Option(metavar="X Y Z", help="World coordinates, as Blender imports the file.")
]
ArmatureName = Annotated[str | None, typer.Option(help="The armature's name, where the file has several.")]
MappingFile = Annotated[
    Path | None, typer.Option(help="A mapping that was saved from the Bone Mapping panel, for the rig.")
]
Point = Annotated[str, typer.Option(help="What lands on the target: grip, fingertip or wrist.")]
RigFile = Annotated[Path, typer.Argument(help="A .blend, .glb, .gltf, .vrm, .fbx or .bvh file with a humanoid.")]
Start = Annotated[int | None, typer.Option(help="The first frame; by default the file's current one.")]
Seed = Annotated[int | None, typer.Option(help="Make this natural variant; by default the mean motion.")]
Variation = Annotated[float, typer.Option(help="How much variants differ; 1 is as much as people do.")]
Obstacles = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="An object or collection in the file to keep clear of. Repeat it for more."),
]
Margin = Annotated[float | None, typer.Option(help="How far to keep from obstacles; by default 2 cm.")]
Tolerance = Annotated[float | None, typer.Option(help="Thin the keys to this many millimetres.")]


def _print_version(asked: bool) -> None:
    if asked:
        print(f"Humotion {version('humotion')}, with Blender {version('bpy')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """The options that come before any command."""


@app.command()
def demo(
    out: Annotated[Path, typer.Option("--out", "-o", help="The folder for demo.mp4 and demo.blend.")] = Path("out"),
    size: Annotated[
        tuple[int, int], typer.Option(metavar="WIDTH HEIGHT", min=16, max=4096, help="The video's size in pixels.")
    ] = (800, 450),
    video: Annotated[bool, typer.Option(help="Render the video, which takes most of the time.")] = True,
) -> None:
    """Animate a worker who carries a box across a room, and save the scene and a video of it."""
    from ..files.saving import save
    from ..render.progress import frames_bar
    from .demo import build_demo

    rig, last = build_demo((size[0] // 2 * 2, size[1] // 2 * 2))
    save(out / "demo.blend", rig, 1, last)
    print(f"Wrote {out / 'demo.blend'}")
    if video:
        with frames_bar(last):
            save(out / "demo.mp4", rig, 1, last)
        print(f"Wrote {out / 'demo.mp4'}")


@app.command()
def reach(
    rig: RigFile,
    target: Target,
    output: Output,
    hand: Annotated[str, typer.Option(help="right, left, nearer or both.")] = "right",
    point: Point = "grip",
    start: Start = None,
    duration: Annotated[float | None, typer.Option(help="Seconds; by default predicted from the distance.")] = None,
    hold: Annotated[float, typer.Option(help="Seconds to stay on the target.")] = 0.0,
    return_to_start: Annotated[bool, typer.Option("--return", help="Go back to the start pose.")] = False,
    orientation: Annotated[
        tuple[float, float, float, float] | None, typer.Option(metavar="W X Y Z", help="The hand's rotation.")
    ] = None,
    gaze: Annotated[bool, typer.Option(help="Look at the target.")] = True,
    idle: Annotated[bool, typer.Option(help="Breathe and shift weight during the hold.")] = True,
    posture: Annotated[str, typer.Option(help="auto, standing or seated.")] = "auto",
    style: Annotated[str, typer.Option(help="auto, stoop or squat.")] = "auto",
    feet: Annotated[str, typer.Option(help="planted, or auto to step, turn or walk to the target.")] = "planted",
    method: Annotated[str, typer.Option(help="learned, least_cost or published.")] = "learned",
    model: Annotated[
        Path | None, typer.Option(help="A model from `humotion fit`; by default the built-in one.")
    ] = None,
    seed: Seed = None,
    variation: Variation = 0.5,
    obstacle: Obstacles = None,
    margin: Margin = None,
    tolerance: Tolerance = None,
    armature: ArmatureName = None,
    mapping: MappingFile = None,
) -> None:
    """Key a whole-body reach on a rig."""
    from ...api.reach import reach as key_reach
    from ..files.loading import find_named, first_frame, open_to_key
    from ..files.saving import check_output, save_result

    check_output(output)
    character = open_to_key(rig, armature, mapping, "Reach")
    result = key_reach(
        character,
        target,
        hand,
        point,
        first_frame(character) if start is None else start,
        duration,
        seed,
        [find_named(name, rig) for name in obstacle or ()],
        margin=margin,
        tolerance=tolerance,
        orientation=orientation,
        gaze=gaze,
        idle=idle,
        posture=posture,
        style=style,
        feet=feet,
        hold=hold,
        return_to_start=return_to_start,
        method=method,
        model=model,
        variation=variation,
    )
    save_result(output, character, result)


@app.command()
def walk(
    rig: RigFile,
    target: Target,
    output: Output,
    facing: Annotated[
        tuple[float, float, float] | None, typer.Option(metavar="X Y Z", help="The direction to face on arriving.")
    ] = None,
    speed: Annotated[float | None, typer.Option(help="Scene units a second; by default a usual pace.")] = None,
    start: Start = None,
    seed: Seed = None,
    variation: Variation = 0.5,
    obstacle: Obstacles = None,
    margin: Margin = None,
    tolerance: Tolerance = None,
    armature: ArmatureName = None,
    mapping: MappingFile = None,
) -> None:
    """Key a walk to a place, round any obstacles."""
    from ...api.walk import walk as key_walk
    from ..files.loading import find_named, first_frame, open_to_key
    from ..files.saving import check_output, save_result

    check_output(output)
    character = open_to_key(rig, armature, mapping, "Walk")
    result = key_walk(
        character,
        target,
        facing=facing,
        speed=speed,
        start=first_frame(character) if start is None else start,
        obstacles=[find_named(name, rig) for name in obstacle or ()],
        seed=seed,
        variation=variation,
        margin=margin,
        tolerance=tolerance,
    )
    save_result(output, character, result)


@app.command()
def adapt(
    clip: Annotated[Path, typer.Argument(help="A clip, or a folder of them.")],
    target: Target,
    output: Outputs,
    hand: Annotated[str, typer.Option(help="right, left, nearer or both.")] = "right",
    frame: Annotated[int | None, typer.Option(help="The frame of contact; by default it is found.")] = None,
    point: Point = "grip",
    feet: Annotated[
        str, typer.Option(help="planted, or auto to bend the captured walk toward the target.")
    ] = "planted",
    library: Annotated[
        bool, typer.Option("--library", help="Adapt only the folder's clip that comes nearest the target.")
    ] = False,
    extension: Extension = "glb",
    armature: ArmatureName = None,
    mapping: MappingFile = None,
) -> None:
    """Bend a captured action to a new target."""
    from . import clip_commands

    source = clip_commands.nearest_clip(clip, target, hand, point, armature, mapping) if library else clip
    options = {"hand": hand, "frame": frame, "point": point, "feet": feet}
    clip_commands.for_each_clip(
        source,
        output,
        extension,
        lambda path: clip_commands.adapt_file(path, target, options, armature, mapping),
    )


@app.command()
def retarget(
    clip: Annotated[Path, typer.Argument(help="A clip, or a folder of them.")],
    rig: Annotated[Path, typer.Argument(help="The character to move it to.")],
    output: Outputs,
    action: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Take only this action of the file. Repeat it for more.")
    ] = None,
    root_motion: Annotated[
        str, typer.Option(help="Where the travel goes: auto (as in the clip), extract (to the root), hips or remove.")
    ] = "auto",
    part: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help=f"Take only this part, and repeat it for more: {', '.join(BODY_PARTS)}."),
    ] = None,
    foot_contacts: Annotated[bool, typer.Option(help="Hold planted feet still, and limbs on the floor.")] = True,
    body_contacts: Annotated[
        bool | None, typer.Option(help="Keep hands on each other and on the body; by default as the feet are.")
    ] = None,
    hand_contacts: Annotated[bool, typer.Option(help="Touch the same places in the world as the source.")] = False,
    in_place: Annotated[bool, typer.Option("--in-place", help="Leave out the travel across the floor.")] = False,
    scale: Annotated[float, typer.Option(help="Scale the clip first: 0.01 for one in centimetres.")] = 1.0,
    fps: Annotated[
        float | None,
        typer.Option(min=1, max=1000, help="Frames a second; by default a .blend rig's, or else the clip's."),
    ] = None,
    extension: Extension = "glb",
    armature: ArmatureName = None,
    mapping: MappingFile = None,
    clip_mapping: Annotated[Path | None, typer.Option(help="The same for the clip's skeleton.")] = None,
) -> None:
    """Move a captured action, or a whole library of them, to another rig."""
    from ..files.loading import check_input
    from . import clip_commands

    check_input(rig)
    options: dict[str, object] = {"foot_contacts": foot_contacts, "hand_contacts": hand_contacts, "in_place": in_place}
    options |= {"actions": action, "root_motion": root_motion, "parts": part or None, "body_contacts": body_contacts}
    clip_commands.for_each_clip(
        clip,
        output,
        extension,
        lambda path: clip_commands.retarget_file(path, rig, armature, scale, fps, options, (clip_mapping, mapping)),
    )


@app.command()
def fit(
    clips: Annotated[list[Path], typer.Argument(help="Clips, or folders of them.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The model file to write.")],
) -> None:
    """Find the reaches in some clips, and fit a motion model to them."""
    from ....core.learn.fitting import fit_model
    from ....core.models.model_file import save_model
    from ..files.captures import read_examples

    model = fit_model(read_examples(clips))
    save_model(model, output)
    print(f"Wrote {output}: learned from {model.reaches} reaches ({', '.join(model.kinds).replace('_', ' ')})")


@app.command()
def evaluate(
    clips: Annotated[
        list[Path], typer.Argument(envvar="HUMOTION_DATA", help="Clips, folders of them, or the shared data set.")
    ] = [Path("../shared/data")],  # noqa: B006
    plot: Annotated[
        Path, typer.Option("--plot", "-o", help="A .png, .svg or .pdf of predicted and captured paths.")
    ] = Path("out/paths.png"),
    every: Annotated[int, typer.Option(min=1, help="Predict only every so-manyth reach, to save time.")] = 1,
) -> None:
    """Print how near predictions come to captured reaches and walks, leaving each subject out of the fit in turn."""
    from rich.console import Console
    from rich.progress import track

    from ....core.learn.evaluation import cross_validate
    from ....core.learn.step_evaluation import cross_validate_steps
    from ....core.learn.step_examples import find_steps
    from ..files.captures import errors, read_examples, read_moves
    from .evaluation_report import error_tables, plot_paths, walking_tables

    check_choice("The plot's extension", plot.suffix.lower(), (".png", ".svg", ".pdf"))
    examples = read_examples(clips)
    trials = list(
        track(
            cross_validate(examples, every=every), "Predicting", len(examples[::every]), console=errors, transient=True
        )
    )
    walks = list(cross_validate_steps(find_steps(read_moves(clips))))
    for table in error_tables(trials) + (walking_tables(walks) if walks else []):
        Console(width=None if sys.stdout.isatty() else 160).print(table)
    plot_paths(trials, plot)
    print(f"Wrote {plot}")


for _command in (job_commands.init, job_commands.check, job_commands.batch):
    app.command()(_command)


def main() -> NoReturn:
    """Run a command and leave with its exit code at once: Blender can hang or crash while Python shuts down."""
    # The matrices are small, and threads only slow them down.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    code = 1
    try:
        app()
    except SystemExit as stop:
        code = stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except HumotionError as error:
        print(f"Error: {error}", file=sys.stderr)
    except Exception:
        traceback.print_exc()
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(code)
