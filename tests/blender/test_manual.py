import re

import pytest

import humotion
from humotion.humotion_addon.ui import registration

from shared_data import ROOT

PAGES = {path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
EXAMPLES = {path.name: code for path, text in PAGES.items() if (code := re.findall(r"```python\n(.*?)```", text, re.S))}


@pytest.mark.any_release
@pytest.mark.parametrize("page", EXAMPLES)
def test_the_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for code in EXAMPLES[page]:
        exec(code, {})


def test_links_lead_somewhere_and_the_reference_is_complete():
    for path, text in PAGES.items():
        assert all((path.parent / link).exists() for link in re.findall(r"\]\(([^)#]+)", text)), path
    operators = [each.bl_idname.split(".")[1] for each in registration.CLASSES if "_OT_" in each.__name__]
    assert not [name for name in (*humotion.__all__, *operators) if f"`{name}" not in PAGES[ROOT / "docs/reference.md"]]
