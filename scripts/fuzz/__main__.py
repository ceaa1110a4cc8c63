"""Fuzz livebeat's readers: `python -m scripts.fuzz [READER...]`. It needs Linux or macOS.

The only outcomes allowed are a result or a one-line error. Any other exception, a warning, a long
or broken line, or a read of over ten seconds is a failure, and its input is kept. If the process
itself dies, the input is the file named `input`.
"""

import argparse
import signal
import sys
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path
from random import Random

from scripts.fuzz.mutations import mutated
from scripts.fuzz.readers import READERS, Reader

_PATIENCE_SECONDS = 10
_LONGEST_ERROR = 1000
"""In characters."""


class _TooSlow(BaseException):
    """Not an `Exception`, so that no reader can catch it."""


def _give_up(*signal_and_frame: object) -> None:
    raise _TooSlow


def _outcome(reader: Reader, path: Path) -> str:
    """One of "read" and "refused", or a failure's kind and place."""
    signal.alarm(_PATIENCE_SECONDS)
    try:
        reader.read(path)
    except reader.refusals as error:
        is_one_line = len(str(error).splitlines()) == 1 and len(str(error)) <= _LONGEST_ERROR
        return "refused" if is_one_line else f"not one short line, {_origin(error)}"
    except (Exception, _TooSlow) as error:
        return f"{type(error).__name__}, {_origin(error)}"
    finally:
        signal.alarm(0)
    return "read"


def _origin(error: BaseException) -> str:
    while isinstance(error.__context__, type(error)):  # It was raised again with a file's name.
        error = error.__context__
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"from {frame.filename}:{frame.lineno}"


def _fuzz(name: str, seconds: float, random: Random, folder: Path) -> int:
    """Print each different failure, and return how many there were."""
    reader, path = READERS[name], folder / "input"
    seeds, outcomes = reader.seeds(), Counter(read=0, refused=0)
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        path.unlink(missing_ok=True)  # Overwriting would wait for the disk.
        path.write_bytes(data := mutated(seeds, random, reader.is_text))
        if (outcome := _outcome(reader, path)) not in outcomes:
            (kept := folder / f"{name}-{outcomes.total()}").write_bytes(data)
            print(f"{kept}: {outcome}", flush=True)
        outcomes[outcome] += 1
    read, refused = outcomes.pop("read"), outcomes.pop("refused")
    print(f"{name}: {read} read, {refused} refused, {outcomes.total()} failed", flush=True)
    return len(outcomes)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("readers", nargs="*", metavar="READER", help=f"Of {', '.join(READERS)}. All, if none.")
    add("--seconds", type=float, default=120, help="For each reader (120).")
    add("--seed", type=int, default=0, help="Another gives other inputs.")
    add("--out", type=Path, default=Path("build/fuzz"), help="For failing inputs (build/fuzz).")
    arguments = parser.parse_args()
    if unknown := set(arguments.readers) - set(READERS):
        parser.error(f"there is no reader {min(unknown)}")
    arguments.out.mkdir(parents=True, exist_ok=True)
    signal.signal(signal.SIGALRM, _give_up)
    warnings.simplefilter("error")
    names = arguments.readers or READERS
    failures = [_fuzz(n, arguments.seconds, Random(arguments.seed), arguments.out) for n in names]
    return int(any(failures))


if __name__ == "__main__":
    sys.exit(main())
