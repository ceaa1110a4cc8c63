"""Download and unpack the Debian packages that hold training material."""

import subprocess
import zipfile
from pathlib import Path

MUSIC = """
    ardentryst btanks-data colobot-common-sounds extremetuxracer-data fillets-ng-data
    freedroidrpg-data frozen-bubble-data hedgewars-data hyperrogue-music lincity-ng-data
    marsshooter-data neverball-common nexuiz-music planetblupi-music-ogg pushover-data
    singularity-music starfighter-data supertux-data supertuxkart-data trackballs-data ufoai-music
    warmux-data warzone2100-music wesnoth-1.16-music wizznic-data xmoto-data zaz-data
""".split()
MIDI = ["freedoom", "openttd-openmsx", "planetblupi-music-midi", "simutrans-data"]
SPEECH = ["fillets-ng-data-cs", "fillets-ng-data-nl"]
KITS = ["hydrogen-drumkits"]
_SOUNDS = ["*.ogg", "*.opus", "*.wav", "*.flac", "*.mp3"]
_WANTED = [*_SOUNDS, "*.pk3", "*.mid", "*.wad", "*/drumkits/*", "*/copyright"]


def files(work: Path, packages: list[str], *suffixes: str) -> list[Path]:
    found = (path for name in packages for path in (work / "packages" / name).rglob("*"))
    return sorted(path for path in found if path.suffix in suffixes and not path.is_symlink())


def fetch(work: Path, package: str) -> None:
    """Keep only a package's sounds, scores and copyright file."""
    folder = work / "packages" / package
    folder.mkdir(parents=True, exist_ok=True)
    if not any(work.glob(f"{package}_*.deb")):
        subprocess.run(["apt-get", "download", package], cwd=work, check=True)
    archive = next(work.glob(f"{package}_*.deb"))
    with subprocess.Popen(["dpkg-deb", "--fsys-tarfile", archive], stdout=subprocess.PIPE) as tar:
        # No package has files of every kind, which tar reports as a failure.
        command = ["tar", "-x", "--wildcards", *_WANTED]
        subprocess.run(command, stdin=tar.stdout, stderr=subprocess.DEVNULL, cwd=folder)
    if tar.returncode or not any(folder.iterdir()):
        raise SystemExit(f"Could not unpack {archive}. Delete it and run this again.")
    archive.unlink()
    for bundle in files(work, [package], ".pk3"):
        with zipfile.ZipFile(bundle) as zipped:
            zipped.extractall(bundle.parent)
        bundle.unlink()


def fetch_all(work: Path, packages: list[str] = MIDI + SPEECH + KITS + MUSIC) -> None:
    for package in packages:
        unpacked = any((work / "packages" / package).glob("*"))
        if not unpacked or any(work.glob(f"{package}_*.deb")):
            fetch(work, package)
