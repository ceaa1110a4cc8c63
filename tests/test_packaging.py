"""What pyproject.toml asks for on each system, and what it puts in a wheel."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

PROJECT = Path(__file__).parents[1]
PYPROJECT = tomllib.loads((PROJECT / "pyproject.toml").read_text())
LINUX = "#1 SMP PREEMPT Debian 1:6.6.20-1+rpt1 (2024-03-07)"


def darwin(release):
    return f"Darwin Kernel Version {release}: Mon Jun 24 01:22:14 PDT 2024; root:xnu/RELEASE"


def needs(name, system, machine, version, python):
    place = {"sys_platform": system, "platform_machine": machine, "platform_version": version}
    return [
        each.specifier
        for each in map(Requirement, PYPROJECT["project"]["dependencies"])
        if each.name == name
        and (not each.marker or each.marker.evaluate(place | {"python_version": python}))
    ]


@pytest.mark.parametrize(
    ("place", "has_wheel"),
    [
        (("linux", "x86_64", LINUX, "3.11"), True),
        (("linux", "aarch64", LINUX, "3.14"), True),
        (("linux", "x86_64", LINUX, "3.15"), False),
        (("win32", "AMD64", "10.0.22631", "3.13"), True),
        (("win32", "ARM64", "10.0.22631", "3.13"), False),
        (("darwin", "arm64", darwin("21.6.0"), "3.12"), False),  # macOS 12
        (("darwin", "arm64", darwin("22.6.0"), "3.12"), False),
        (("darwin", "arm64", darwin("23.0.0"), "3.12"), True),  # macOS 14
        (("darwin", "x86_64", darwin("21.6.0"), "3.12"), False),
        (("darwin", "x86_64", darwin("22.6.0"), "3.12"), True),
    ],
)
def test_pyfftw_is_required_just_where_it_has_a_wheel(place, has_wheel):
    assert bool(needs("pyfftw", *place)) == has_wheel


def test_windows_is_not_given_the_soundcard_that_fails_with_numpy_2():
    (allowed,) = needs("soundcard", "win32", "AMD64", "10.0.22631", "3.13")
    assert list(allowed.filter(["0.4.5", "0.4.6"])) == ["0.4.6"]


def test_the_wheel_takes_the_examples_and_the_pis_service_in_the_clones_layout():
    packed = {
        f"{folder}/{path.name}"
        for folder, patterns in PYPROJECT["tool"]["setuptools"]["data-files"].items()
        for pattern in patterns
        for path in PROJECT.glob(pattern)
    }
    wanted = [f"configs/{path.name}" for path in (PROJECT / "configs").iterdir()]
    wanted += ["scripts/pi/install", "scripts/pi/livebeat.service"]
    assert packed == {f"share/livebeat/{name}" for name in wanted}
