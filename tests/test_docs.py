import re
from pathlib import Path

import pytest
import soundfile

from livebeat.config.loading import load_settings
from livebeat.config.setlist import read_setlist
from livebeat.outputs.factory import build_outputs
from scripts.docs import tables
from scripts.rig import sounds

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]


def test_the_tables_of_settings_and_commands_are_the_codes():
    manual = "".join(page.read_text() for page in PAGES)
    for name, table in tables.tables().items():
        assert f"<!-- {name} -->\n{table}\n" in manual, "run: python -m scripts.docs.tables"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize("path", sorted(ROOT.glob("configs/*.toml")), ids=lambda path: path.name)
def test_the_example_files_load(path):
    if path.stem.endswith("setlist"):
        assert read_setlist(path)
    else:
        assert build_outputs(load_settings(path, {"link": False, "midi_api": "jack"}))


def test_the_python_example_runs(capsys, monkeypatch, tmp_path):
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    soundfile.write("take.wav", sounds.groove(sounds.steady(100, 8), 8, 44100), 44100)
    exec(example[1], {})
    assert "100.0 BPM" in capsys.readouterr().out
