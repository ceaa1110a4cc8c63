import re
import sys
import tomllib
from pathlib import Path

import pytest

from livebeat.startup.optional_import import EXTRAS, install_advice


@pytest.mark.parametrize("extra", EXTRAS)
def test_the_advice_installs_the_extras_packages_into_this_python(extra, monkeypatch):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    names = [re.split("[><=]", each)[0] for each in project["optional-dependencies"][extra]]
    monkeypatch.setattr(sys, "executable", "/my music/python")
    assert install_advice(extra) == f'Run: "/my music/python" -m pip install {" ".join(names)}'
