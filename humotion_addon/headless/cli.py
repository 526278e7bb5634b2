"""The `humotion` command. Each command loads Blender only when it runs, so that help is instant."""

import os
import sys
import traceback
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from ...core.errors import HumotionError

if TYPE_CHECKING:
    from ..result import Result

app = typer.Typer(
    help="Humanoid rigs that reach, pick up and place the way measured people do.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

Output = Annotated[Path, typer.Option("--output", "-o", help="A .blend, .glb, .fbx, .bvh or .mp4 file to write.")]
Target = Annotated[
    tuple[float, float, float], typer.Option(metavar="X Y Z", help="World coordinates, as Blender imports the file.")
]
ArmatureName = Annotated[str | None, typer.Option(help="The armature's name, where the file has several.")]
Point = Annotated[str, typer.Option(help="What lands on the target: grip, fingertip or wrist.")]


@app.command()
def demo(
    out: Annotated[Path, typer.Option("--out", "-o", help="The folder for demo.mp4 and demo.blend.")] = Path("out"),
    size: Annotated[
        tuple[int, int], typer.Option(metavar="WIDTH HEIGHT", min=16, max=4096, help="The video's size in pixels.")
    ] = (800, 600),
) -> None:
    """Animate a worker at a bench, and save the scene and a video of it."""
    from .demo import build_demo
    from .saving import save

    rig, last = build_demo((size[0] // 2 * 2, size[1] // 2 * 2))
    for name in ("demo.blend", "demo.mp4"):
        save(out / name, rig, 1, last)
        print(f"Wrote {out / name}")


@app.command()
def reach(
    rig: Annotated[Path, typer.Argument(help="A .blend, .glb, .gltf, .vrm, .fbx or .bvh file with a humanoid.")],
    target: Target,
    output: Output,
    hand: Annotated[str, typer.Option(help="right, left, nearer or both.")] = "right",
    point: Point = "grip",
    start: Annotated[int | None, typer.Option(help="The first frame; by default the file's current one.")] = None,
    duration: Annotated[float | None, typer.Option(help="Seconds; by default predicted from the distance.")] = None,
    hold: Annotated[float, typer.Option(help="Seconds to stay on the target.")] = 0.0,
    return_to_start: Annotated[bool, typer.Option("--return", help="Go back to the start pose.")] = False,
    orientation: Annotated[
        tuple[float, float, float, float] | None, typer.Option(metavar="W X Y Z", help="The hand's rotation.")
    ] = None,
    gaze: Annotated[bool, typer.Option(help="Look at the target.")] = True,
    posture: Annotated[str, typer.Option(help="auto, standing or seated.")] = "auto",
    style: Annotated[str, typer.Option(help="auto, stoop or squat.")] = "auto",
    method: Annotated[str, typer.Option(help="least_cost.")] = "least_cost",
    armature: ArmatureName = None,
) -> None:
    """Key a whole-body reach on a rig."""
    from ..reaching import reach as key_reach
    from .loading import first_frame, open_rig
    from .saving import check_output, save

    check_output(output)
    character = open_rig(rig, armature)
    result = key_reach(
        character,
        target,
        hand,
        point,
        first_frame(character) if start is None else start,
        duration,
        orientation=orientation,
        gaze=gaze,
        posture=posture,
        style=style,
        hold=hold,
        return_to_start=return_to_start,
        method=method,
    )
    save(output, character, result.frame_start, result.frame_end)
    tell(result, output)


def tell(result: "Result", output: Path) -> None:
    for warning in result.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    print(f"Wrote {output}: frames {result.frame_start} to {result.frame_end}, miss {result.error:.4f}")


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


if __name__ == "__main__":
    main()
