"""Imports point one way, so that each layer can be read, and tested, without those above it."""

import ast

from shared_data import ROOT

# From the lowest up. A folder may import itself, the tiers below it and the core's loose modules.
CORE_TIERS = (
    ("geometry",),
    ("body",),
    ("models", "solve", "recognition", "ergonomics"),
    ("plan", "edit"),
    ("learn",),
)
TIER_OF = {folder: tier for tier, folders in enumerate(CORE_TIERS) for folder in folders}


def imports_of(path):
    """Each of the package's modules that a file imports, as the parts of its name under the root."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = (*package[: len(package) - node.level + 1], *(node.module.split(".") if node.module else ()))
            yield from ((*base, alias.name) for alias in node.names)


def test_every_folder_of_the_core_has_a_tier():
    assert {path.parent.name for path in ROOT.glob("core/*/__init__.py")} == set(TIER_OF)


def test_the_core_imports_only_downward():
    wrong = [
        (str(path.relative_to(ROOT)), ".".join(target))
        for path in ROOT.glob("core/**/*.py")
        for own in [path.relative_to(ROOT).parts[1]]
        for target in imports_of(path)
        if target[0] != "core" or (target[1] != own and TIER_OF.get(target[1], -2) >= TIER_OF.get(own, -1))
    ]
    assert not wrong
