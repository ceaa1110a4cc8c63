import ast
import enum
import importlib
import os
import sys
from collections import namedtuple
from pathlib import Path

import numpy as np
import pytest

import livebeat
from livebeat.jit import cache, compilers
from livebeat.jit.kernels import fields
from tests.jit.programs import printed_by

IMPORT = "from livebeat.jit.kernels import kernel\n"
SOURCES = {
    "constants": "LEVELS = (1, 2)\nUNUSED = 1\n",
    "callee": IMPORT + "from show.constants import LEVELS\n@kernel\ndef f(): return LEVELS[1]\n",
    "caller": IMPORT + "from show.callee import f\n@kernel\ndef g(): return 10 * f()\n",
    "apart": IMPORT + "@kernel\ndef h(): return 7\n",
}
CALL_ALL = """
from show.caller import g
from show.apart import h
print(json.dumps([[each(), bool(each.stats.cache_misses)] for each in (g, h)]))
"""


@pytest.fixture
def show(tmp_path):
    """The folder of a package of kernels."""
    (folder := tmp_path / "show").mkdir()
    for name, source in SOURCES.items():
        (folder / f"{name}.py").write_text(source)
    return folder


@pytest.fixture
def folder_of(show, monkeypatch):
    """Gives a module's cache folder, as a new process would find it."""
    monkeypatch.syspath_prepend(show.parent)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(show.parent / "cache"))

    def forget():
        cache._folder.cache_clear()
        for known in (sys.modules, cache._digests):
            for name in [name for name in known if name.partition(".")[0] == "show"]:
                del known[name]

    def find(name):
        forget()
        importlib.invalidate_caches()
        importlib.import_module(f"show.{name}")
        return cache._folder(f"show.{name}", "fast" if compilers.fast_compiler else "stock")

    yield find
    forget()


def test_a_new_constant_reaches_the_callers_of_its_kernel_and_compiles_nothing_else(show):
    assert printed_by(CALL_ALL, show.parent) == [[20, True], [7, True]]
    (show / "constants.py").write_text("LEVELS = (1, 3)\n")
    assert printed_by(CALL_ALL, show.parent) == [[30, True], [7, False]]


def test_an_edit_that_no_kernel_sees_keeps_the_folder(show, folder_of):
    before = folder_of("caller")
    (show / "constants.py").write_text("# A comment.\nLEVELS = (1, 2)\nUNUSED = 2\n")
    assert folder_of("caller") == before
    (show / "callee.py").write_text(SOURCES["callee"].replace("[1]", "[0]"))
    assert folder_of("caller") != before


def test_a_constant_that_is_read_through_its_module_counts(show, folder_of):
    source = IMPORT + "from show import constants\n@kernel\ndef f(): return constants.LEVELS[1]\n"
    (show / "callee.py").write_text(source)
    before = folder_of("caller")
    (show / "constants.py").write_text("LEVELS = (1, 3)\n")
    assert folder_of("caller") != before


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (1, 1.0),
        (0.1, 0.1 + 1e-16),
        ((1, (2, 3)), (1, (2, 4))),
        (np.zeros(5000), np.eye(1, 5000, 2500)[0]),
        (np.zeros((2, 3)), np.zeros((3, 2))),
        (np.float32(1), np.float64(1)),
        (np.float32, np.float64),
        (fields(a="f4"), fields(a="f8")),
        (namedtuple("Pulse", "period phase"), namedtuple("Pulse", "phase period")),
        (enum.IntEnum("Level", "HALF DOUBLE"), enum.IntEnum("Level", "DOUBLE HALF")),
    ],
)
def test_each_kind_of_constant_is_told_apart(before, after):
    assert len({cache._hash([cache._describe(each, "show")]) for each in (before, after)}) == 2


def test_old_folders_go_and_what_is_in_use_or_not_ours_stays(show, folder_of):
    first = folder_of("callee")
    gone, kept = "livebeat.gone-0123456789ab", ["livebeat.tracker-0123456789ab", "notes"]
    for name in (gone, *kept):
        (first.parent / name).mkdir()
    (first / "code").touch()
    for level in range(3, 3 + 2 * cache.KEPT_FOLDERS):
        (show / "constants.py").write_text(f"LEVELS = (1, {level})\n")
        os.utime(folder_of("callee"), (level, level))
    assert len(list(first.parent.glob("show.callee-*"))) == cache.KEPT_FOLDERS
    assert (first / "code").exists()
    assert sorted(path.name for path in first.parent.glob("[!s]*")) == kept


def test_a_place_that_cannot_be_written_to_is_passed_over(show, folder_of, monkeypatch):
    (blocked := show / "a file").touch()
    monkeypatch.setattr(cache, "_roots", lambda: [blocked, show / "other"])
    assert folder_of("apart").parent == show / "other"
    monkeypatch.setattr(cache, "_roots", lambda: [blocked])
    assert folder_of("apart") is None
    assert sys.modules["show.apart"].h.stats.cache_path is None


def test_what_kernels_read_stands_above_their_files_first_kernel():
    """The digest is taken there, and would miss what a later line imports or works out."""
    late = []
    for path in Path(livebeat.__file__).parent.rglob("*.py"):
        if "@kernel" not in (source := path.read_text(encoding="utf-8")):
            continue
        body = ast.parse(source).body
        kernels = [
            n for n in body if "kernel" in map(ast.unparse, getattr(n, "decorator_list", []))
        ]
        read = {n.id for each in kernels for n in ast.walk(each) if isinstance(n, ast.Name)}
        for statement in body[body.index(kernels[0]) :] if kernels else []:
            if isinstance(statement, ast.Assign | ast.AnnAssign):
                names = [n for n in ast.walk(statement) if isinstance(n, ast.Name)]
                made = {n.id for n in names if isinstance(n.ctx, ast.Store)}
                late += [f"{path.name}: {name}" for name in made & read]
    assert not late
