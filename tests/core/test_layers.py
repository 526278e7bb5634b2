"""Imports point one way, so that each layer can be read, and tested, without those above it."""

import ast
import re

import pytest

from shared_data import ROOT

# From the lowest up. A folder may import itself, the tiers below it and its package's loose modules.
CORE_TIERS = (
    ("geometry",),
    ("body",),
    ("models", "solve", "recognition", "ergonomics"),
    ("plan", "edit"),
    ("learn",),
)
ADDON_TIERS = (("animation",), ("rigs",), ("scene",), ("mannequin",), ("api",), ("ui",), ("headless",))
TIERS = {"core": CORE_TIERS, "humotion_addon": ADDON_TIERS}


def imports_of(path):
    """Each of the package's modules that a file imports, as the parts of its name under the root."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = (*package[: len(package) - node.level + 1], *(node.module.split(".") if node.module else ()))
            yield from ((*base, alias.name) for alias in node.names)


@pytest.mark.parametrize("package", TIERS)
def test_every_folder_has_a_tier(package):
    folders = {path.parent.name for path in ROOT.glob(f"{package}/*/__init__.py")}
    assert folders == {folder for tier in TIERS[package] for folder in tier}


@pytest.mark.parametrize("package", TIERS)
def test_imports_point_only_downward(package):
    tier_of = {folder: tier for tier, folders in enumerate(TIERS[package]) for folder in folders}
    wrong = [
        (str(path.relative_to(ROOT)), ".".join(target))
        for path in ROOT.glob(f"{package}/**/*.py")
        for own in [path.relative_to(ROOT).parts[1]]
        for target in imports_of(path)
        if target[0] not in ("core", package)
        or (target[0] == package and target[1] != own and tier_of.get(target[1], -2) >= tier_of.get(own, -1))
    ]
    assert not wrong


def test_the_add_on_has_no_loose_modules_and_panels_and_operators_keep_apart():
    assert [path.name for path in ROOT.glob("humotion_addon/*.py")] == ["__init__.py"]
    for own, other in (("operators", "panels"), ("panels", "operators")):
        imported = [target for path in ROOT.glob(f"humotion_addon/ui/{own}/*.py") for target in imports_of(path)]
        assert imported and not [target for target in imported if other in target]


def test_the_package_never_imports_itself_by_name():
    """As an extension it is loaded under another."""
    sources = [path for package in TIERS for path in (ROOT / package).rglob("*.py")]
    by_name = re.compile(r"^\s*(from|import) humotion\b", re.MULTILINE)
    assert sources and not [path for path in sources if by_name.search(path.read_text(encoding="utf-8"))]
