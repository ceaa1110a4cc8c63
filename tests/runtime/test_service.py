import re
import subprocess
import sys
from pathlib import Path

import pytest

from livebeat.config.web_keys import lasting_keys

PROJECT = Path(__file__).parents[2]


def test_the_unit_passes_systemds_own_check(tmp_path):
    text = (PROJECT / "scripts/pi/livebeat.service").read_text()
    unit = tmp_path / "livebeat.service"
    unit.write_text(text.replace("/opt/livebeat/venv/bin/livebeat", sys.executable))
    result = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert result.returncode == 0
    assert "livebeat" not in result.stdout + result.stderr


def test_the_unit_never_kills_the_clock_before_it_can_send_stop():
    lines = (PROJECT / "scripts/pi/livebeat.service").read_text().splitlines()
    assert {"KillMode=control-group", "WatchdogSignal=SIGTERM"} <= set(lines)


def test_the_supervisor_and_the_clock_do_without_the_heavy_libraries():
    modules = "livebeat.runtime.supervisor.command_router, livebeat.runtime.clock.main"
    code = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=PROJECT, text=True).split()
    assert "livebeat.runtime.supervisor.supervisor" in loaded
    assert not {"numpy", "numba", "scipy", "textual", "websockets"} & set(loaded)


def test_the_installer_makes_the_keys_that_the_unit_names_and_keeps_them(tmp_path):
    installer = (PROJECT / "scripts/pi/install").read_text()
    named = re.search(r"^keys=(.*)", installer, re.MULTILINE)[1]
    assert f"--web-keys {named}\n" in (PROJECT / "scripts/pi/livebeat.service").read_text()
    (tmp_path / "venv/bin").mkdir(parents=True)
    (python := tmp_path / "venv/bin/python").write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"')
    python.chmod(0o755)
    step = re.search(r"^make_keys\(\) \{.*?^\}", installer, re.MULTILINE | re.DOTALL)[0]
    script = f'build=$1 keys=$2; chgrp() {{ echo "$1"; }}; {step}; make_keys'
    command = ["bash", "-euc", script, "bash", tmp_path, path := tmp_path / "etc/keys.toml"]
    assert subprocess.check_output(command, text=True) == "livebeat\n"
    first = path.read_text()
    subprocess.check_output(command)
    assert path.read_text() == first
    assert lasting_keys(path).control in first
    assert path.stat().st_mode & 0o777 == 0o640


def test_the_unit_lets_livebeat_see_which_program_holds_a_card():
    unit = (PROJECT / "scripts/pi/livebeat.service").read_text()
    assert not re.findall(r"(?m)^(?:ProtectProc|ProcSubset|PrivatePIDs)=.*", unit)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "this is not in a clone. Name a wheel."),
        (["absent.whl"], "there is no file absent.whl"),
        (["one.whl", "two.whl"], "too many arguments"),
        (["--upgrade"], "unknown argument '--upgrade'"),
    ],
)
def test_the_installer_on_its_own_asks_for_one_wheel(tmp_path, words, cause):
    checks = (PROJECT / "scripts/pi/install").read_text().partition('[ "$(id -u)" = 0 ]')
    assert checks[1]  # What follows would change this machine, and is left out.
    (tmp_path / "install").write_text(checks[0])
    done = subprocess.run(["bash", "install", *words], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, cause in done.stderr) == (1, True)
