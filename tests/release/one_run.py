"""One short run on a 128 BPM click, with every network output and a phone, and all that it sent."""

import json
import re
import shutil
import socket
from contextlib import ExitStack
from http.client import HTTPConnection
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

from websockets.sync.client import connect

from scripts.rig.lighting import ArtNetNode, flashes
from scripts.rig.peers import START, STOP, DinSocket, OscReceiver
from scripts.rig.phone import free_tcp_port, page_address
from scripts.rig.run import Run, wait_until

STORED = Path(__file__).parent / "fixtures"
KEYS = STORED / "0.2.0" / "web-keys.toml"
_WAIT_SECONDS = 30
_TOUCHES = 10


def observe(folder):
    """SIGTERM ends the run. Its set list is one of 0.1.0's, and its keys are 0.2.0's."""
    with ExitStack() as stack:
        osc, reactive = (stack.enter_context(OscReceiver()) for _ in range(2))
        node = stack.enter_context(ArtNetNode())
        din = stack.enter_context(DinSocket(folder / "din"))
        os2l = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        flags = [
            *("--input", "click:128", "--midi-api", "none"),
            *("--setlist", STORED / "0.1.0" / "setlist.toml"),
            *("--osc", f"{osc.target},rate=30", "--osc", f"reactive@{reactive.target}"),
            *("--serial", f"{din.path},beat_note=60"),
            *("--os2l", f"127.0.0.1:{os2l.getsockname()[1]}"),
            *("--artnet", f"{node.target},universe=258,ramp=3,confidence=4,level=5"),
            *("--web", free_tcp_port(), "--web-keys", shutil.copy(KEYS, folder)),
        ]
        run = stack.enter_context(Run(*flags))
        page_address(run)
        run.wait_for(lambda: START in din.kinds() and osc.values("/livebeat/bar"), "a downbeat")
        run.wait_for(lambda: flashes(node.frames, 2), "a flash on the one")
        run.wait_for_beats(3)
        status = run.ctl("status")
        control, watch = (run.ctl("web", *words).stdout.strip() for words in ([], ["watch"]))
        phone = SimpleNamespace(
            addresses={"control": control, "watch": watch},
            control=_converse(control),
            watch=_converse(watch),
            routes=_fetch_routes(control),
        )
        code = run.stop()
        wait_until(lambda: din.kinds()[-1] == STOP, "Stop", 5)
        wait_until(lambda: not any(node.frames[-1].values), "a blackout", 5)
        with os2l.accept()[0] as connection, connection.makefile() as stream:
            lights = [json.loads(each) for each in re.findall(r"\{.*?\}", stream.read())]
    outputs = {"osc": osc, "reactive": reactive, "din": din, "os2l": lights, "dmx": node.frames}
    return SimpleNamespace(run=run, code=code, status=status, phone=phone, **outputs)


def _converse(address):
    """Do as a page does, and return the last message of each type."""
    place, last = urlsplit(address), {}
    with connect(f"ws://{place.netloc}/socket?{place.query}", proxy=None) as page:

        def receive(kind):
            last.pop(kind, None)
            while kind not in last:
                message = json.loads(page.recv(_WAIT_SECONDS))
                last[message["type"]] = message
            return last[kind]

        receive("status")
        for _ in range(_TOUCHES):  # A busy machine may make a command too late to run.
            page.send(json.dumps({"ping": 12.5}))
            page.send(json.dumps({"command": "hold off", "at": receive("pong")["time"], "id": 7}))
            if "late" not in receive("answer")["error"]:
                break
    return last


def _fetch_routes(address):
    """The HTTP status and the type of content, for each path that 0.2.0 served or refused."""
    place, answers = urlsplit(address), {}
    for path in (
        "/?KEY",
        "/",
        "/?key=wrong",
        "/socket",
        "/page.js",
        "/page.css",
        "/icon.svg",
        "/x",
    ):
        connection = HTTPConnection(place.netloc, timeout=_WAIT_SECONDS)
        connection.request("GET", path.replace("KEY", place.query))
        response = connection.getresponse()
        answers[path] = [response.status, response.headers.get_content_type()]
        connection.close()
    return answers
