"""coco.json: the labels of every run and camera in one file, which is written a run at a time."""

import json
from collections.abc import Callable, Iterable, Iterator
from itertools import count
from pathlib import Path
from typing import Any, TextIO

_ITEM = {"id": 2, "name": "item", "supercategory": "item"}
# COCO's keypoint evaluation reads these of every annotation, and passes over one that has none.
_NO_KEYPOINTS = {"num_keypoints": 0, "keypoints": [0] * 51}


def write_coco(path: Path, sources: Callable[[], Iterable[tuple[Path, dict[str, Any]]]]) -> None:
    """`sources` gives each camera's file of labels, with what is to be said of its run on each of its images."""
    head: dict[str, Any] = {"info": {"description": "Simulated by Humotion"}, "licenses": [], "categories": []}

    def numbered() -> Iterator[tuple[Path, dict[str, Any], dict[str, Any], dict[int, int]]]:
        ids = count(1)
        for source, about in sources():
            labels = json.loads(source.read_text(encoding="utf-8"))
            head.update(info=labels["info"], categories=[*labels["categories"], _ITEM])
            yield source, about, labels, {image["id"]: next(ids) for image in labels["images"]}

    images = (
        image
        | about
        | {"id": ids[image["id"]], "file_name": f"runs/{source.parent.name}/{image['file_name']}"}
        | {"camera": labels["camera"]}
        for source, about, labels, ids in numbered()
        for image in labels["images"]
    )
    annotations = (
        _NO_KEYPOINTS | each | {"image_id": ids[each["image_id"]]}
        for _, _, labels, ids in numbered()
        for each in (*labels["annotations"], *labels["item_annotations"])
    )
    with path.open("w", encoding="utf-8") as file:
        file.write("{")
        _write_list(file, "images", images)
        _write_list(file, "annotations", (each | {"id": number} for number, each in enumerate(annotations, start=1)))
        file.write(json.dumps(head).removeprefix("{"))


def _write_list(file: TextIO, key: str, entries: Iterable[dict[str, Any]]) -> None:
    file.write(f'"{key}": [')
    for number, entry in enumerate(entries):
        file.write(",\n" * (number > 0) + json.dumps(entry))
    file.write("],\n")
