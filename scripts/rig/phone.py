"""Debian's Chromium as a phone, and a run that serves the page to it."""

import contextlib
import re
import shutil
import socket
import time
from collections.abc import Iterator
from typing import Any

from playwright.sync_api import Browser, Locator, sync_playwright

from scripts.rig.run import Run

UPRIGHT, SIDEWAYS = (390, 844), (844, 390)
WAIT_SECONDS = 30
LIVE = "body:not([data-state=connecting], [data-state=offline])"
"""Matches while the page is in touch with the run."""
_JOIN_MORE = """async (count) => {
    const { Connection } = await import("./connection.js");
    const listener = { hello() {}, status() {}, lost() {}, refused() {} };
    window.guests = Array.from({ length: count }, () => new Connection(listener));
}"""
_CUT_OFF = """async () => {
    await new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)));
    const cut = [], texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) {
        const range = document.createRange(), parent = texts.currentNode.parentElement;
        range.selectNodeContents(texts.currentNode);
        const text = range.getBoundingClientRect(), words = texts.currentNode.data.trim();
        if (!words || !text.width) continue;
        // A line's box is taller than its letters.
        const slack = 0.22 * parseFloat(getComputedStyle(parent).fontSize);
        let scrolls = false;
        for (let outer = parent; outer !== document.documentElement; outer = outer.parentElement) {
            const box = outer.getBoundingClientRect();
            scrolls ||= getComputedStyle(outer).overflowY === "auto";
            const across = Math.max(box.left - text.left, text.right - box.right);
            const down = Math.max(box.top - text.top, text.bottom - box.bottom);
            if (across > 1 || (!scrolls && down > slack + 1)) cut.push(words);
        }
    }
    return [...new Set(cut)];
}"""
_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
]


def free_tcp_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def page_address(run: Run) -> str:
    """Wait until the run serves its page, and return the address that it printed."""
    run.wait_for_log("phone page is connected")
    return str(re.findall(r"phone page: (http\S+)", run.log)[0])


@contextlib.contextmanager
def chromium() -> Iterator[Browser]:
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        raise FileNotFoundError("There is no chromium. Run: scripts/setup dev")
    with sync_playwright() as playwright:
        with playwright.chromium.launch(executable_path=path, args=_QUIET) as browser:
            yield browser


class Phone:
    """A touch screen with one page on it."""

    def __init__(self, browser: Browser, size: tuple[int, int] = UPRIGHT, scale: float = 1) -> None:
        self._context = browser.new_context(
            viewport={"width": size[0], "height": size[1]},
            device_scale_factor=scale,
            is_mobile=True,
            has_touch=True,
        )
        self._context.set_default_timeout(1000 * WAIT_SECONDS)
        self.page = self._context.new_page()
        self.errors: list[str] = []
        """Exceptions that the page's scripts did not catch."""
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self._devtools = self._context.new_cdp_session(self.page)

    def open(self, address: str) -> None:
        self.page.goto(address)
        self.wait_until_live()

    def close(self) -> None:
        self._context.close()

    def turn(self, size: tuple[int, int]) -> None:
        self.page.set_viewport_size({"width": size[0], "height": size[1]})

    def wait_until_live(self) -> None:
        self.wait_for(LIVE)

    def wait_for(self, selector: str, text: str | None = None) -> None:
        self.page.locator(selector, has_text=text).first.wait_for()

    def cut_off_texts(self) -> list[str]:
        """Each text in view that reaches out of its button, its box or the screen."""
        return list(self.page.evaluate(_CUT_OFF))

    def view(self, name: str) -> None:
        self.page.locator(f"nav [data-view={name}]").tap()

    def button(self, command: str) -> Locator:
        return self.page.locator(f"[data-command={command}]")

    def place_of(self, command: str) -> tuple[float, float]:
        """The middle of a button, once it can be pressed."""
        self.wait_for(f"[data-command={command}]:enabled")
        box = self.button(command).bounding_box()
        assert box
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def touch(self, kind: str, *place: float, host_time: float | None = None) -> None:
        """`kind` is Start, Move or End. `host_time` stamps the touch, as a touch screen does."""
        points = [{"x": place[0], "y": place[1]}] if place else []
        event: dict[str, Any] = {"type": f"touch{kind}", "touchPoints": points}
        if host_time is not None:
            event["timestamp"] = time.time() - (time.monotonic() - host_time)
        self._devtools.send("Input.dispatchTouchEvent", event)

    def press(self, command: str) -> None:
        self.touch("Start", *self.place_of(command))
        self.touch("End")

    def press_at(self, command: str, *host_times: float) -> None:
        place = self.place_of(command)
        for host_time in host_times:
            time.sleep(max(host_time - time.monotonic(), 0))
            self.touch("Start", *place, host_time=host_time)
            self.touch("End")

    @contextlib.contextmanager
    def finger_on(self, command: str) -> Iterator[None]:
        self.touch("Start", *self.place_of(command))
        try:
            yield
        finally:
            self.touch("End")

    def join_more(self, count: int) -> None:
        """Run the page's connection `count` times more, as that many pages that draw nothing."""
        self.page.evaluate(_JOIN_MORE, count)

    def live_guests(self) -> int:
        """How many of those from `join_more` are in touch with the run."""
        return int(self.page.evaluate("() => guests.filter((each) => each.live).length"))
