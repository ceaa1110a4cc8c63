"""The phone page in Chromium, against one real run. The click is on every third of a second."""

import json
import os
import re
import signal
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from scripts.rig import processes
from scripts.rig.bad_pages import BadPage, socket_address
from scripts.rig.peers import START, STOP, DinSocket, OscReceiver
from scripts.rig.phone import SIDEWAYS, Phone, chromium, free_tcp_port, page_address
from scripts.rig.relay import Relay
from scripts.rig.run import Run

pytestmark = pytest.mark.live

PERIOD = 1 / 3
TAGS = "<b>Loud</b> & <img src=x onerror=alert(1)>  <script>"
SETLIST = f"""song = [
    {{name = "Opener", beats_per_bar = 4}},
    {{name = "{TAGS}", beats_per_bar = 3}},
    {{name = "2", beats_per_bar = 2}},
]"""
TRY_TO_STOP = """address => new Promise((resolve) => {
    const socket = new WebSocket(address);
    socket.onclose = () => resolve("closed");
    socket.onmessage = (event) => {
        const message = JSON.parse(event.data);
        if (message.type === "answer") resolve(message.error);
        if (message.type !== "status") return;
        socket.send(JSON.stringify({command: "stop", at: message.time, id: 1}));
    };
})"""


class Show:
    def __init__(self, flags, din, osc):
        self.flags, self.din, self.osc = flags, din, osc
        self.start()

    def start(self):
        self.run = Run(*self.flags)

    @property
    def commands(self):
        return re.findall("command: (.*)", self.run.log)

    def wait_for_beat(self, condition, what):
        """Wait for a beat, from now on, of which the condition holds."""
        first = len(self.run.beats)
        self.run.wait_for(lambda: any(map(condition, self.run.beats[first:])), what, 30)

    def wait_for_tempo(self, bpm):
        self.wait_for_beat(lambda beat: abs(beat["bpm"] - bpm) < 1.5, f"{bpm} BPM")

    def wait_for_phase(self, ms):
        def is_there(beat):
            return abs(from_click(beat["time"] - ms / 1000)) < 0.006

        self.wait_for_beat(is_there, f"beats {ms} ms after the click")

    def wait_for_midi(self, message, first):
        self.run.wait_for(lambda: message in self.din.kinds()[first:], f"MIDI {message}")


def from_click(seconds):
    return (seconds - 0.25 + PERIOD / 2) % PERIOD - PERIOD / 2


@pytest.fixture(scope="module")
def show(compiled, tmp_path_factory):
    folder = tmp_path_factory.mktemp("phone")
    (folder / "set.toml").write_text(SETLIST)
    with DinSocket(folder / "<i>din") as din, OscReceiver() as osc:
        flags = ["--input", "click:180", "--setlist", folder / "set.toml", "--midi-api", "none"]
        flags += ["--serial", f"{din.path},beat_note=60", "--osc", osc.target]
        show = Show([*flags, "--web", free_tcp_port(), "--web-keys", folder / "keys"], din, osc)
        try:
            show.address = page_address(show.run)
            yield show
        finally:
            show.run.__exit__()


@pytest.fixture(scope="module")
def browser(show):
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def first_phone(show, browser):
    phone = Phone(browser)
    phone.open(show.address)
    return phone


@pytest.fixture
def phone(first_phone):
    first_phone.view("play")
    first_phone.wait_for("body[data-state=locked]")
    yield first_phone
    assert not first_phone.errors


@pytest.fixture
def other(browser):
    other = Phone(browser, SIDEWAYS)
    yield other
    other.close()


def test_no_key_a_wrong_key_and_the_watching_key_run_no_command(show, other):
    before, bare = show.commands, show.address.partition("?")[0]
    for address, words in [(bare, "has no key"), (f"{bare}?key={'a' * 16}", "is wrong")]:
        assert other.page.goto(address).status == 403
        assert words in other.page.inner_text("body")
        assert other.page.evaluate(TRY_TO_STOP, socket_address(address)) == "closed"
    other.open(watching := show.run.ctl("web", "watch").stdout.strip())
    other.wait_for("#song-name", "Opener")
    assert not other.page.locator("[data-command]:visible").count()
    assert "only watches" in other.page.evaluate(TRY_TO_STOP, socket_address(watching))
    assert show.commands == before


def test_another_site_can_neither_read_nor_command_even_with_the_key(show, other):
    class Site(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()

    before = show.commands
    with ThreadingHTTPServer(("127.0.0.1", 0), Site) as site:
        threading.Thread(target=site.serve_forever, args=[0.05], daemon=True).start()
        other.page.goto(f"http://127.0.0.1:{site.server_port}/")
        site.shutdown()
    assert other.page.evaluate(TRY_TO_STOP, socket_address(show.address)) == "closed"
    show.run.wait_for_log("another site may not use livebeat")
    read = "address => fetch(address).then(() => 'read', () => 'blocked')"
    assert other.page.evaluate(read, show.address) == "blocked"
    # Chromium takes any name under .localhost to loopback, as a rebound name would be taken.
    rebound = show.address.replace("127.0.0.1", "rebound.localhost")
    assert other.page.goto(rebound).status == 403
    assert other.page.evaluate(TRY_TO_STOP, socket_address(rebound)) == "closed"
    assert show.commands == before


def test_it_shows_the_run_and_the_lamps_follow_the_beats(show, phone):
    phone.wait_for("#bpm", re.compile(r"^(179\.[89]|180\.[0-2])$"))
    phone.wait_for("#level b", "dB")
    phone.wait_for("#confidence b", re.compile(r"[1-9]\d+ %"))
    agreed = set()

    def all_lamps_agreed():
        lit = phone.page.locator("#lamps .lit").all_text_contents()
        agreed.update(set(map(int, lit)) & set(show.osc.values("/livebeat/beat")[-1:]))
        return agreed == {1, 2, 3, 4}

    show.run.wait_for(all_lamps_agreed, "each lamp to be lit on its beat", 30)


def test_the_level_buttons_change_the_tempo(show, phone):
    for command, bpm in [("half", 90), ("double", 180), ("third", 60), ("triple", 180)]:
        phone.press(command)
        show.wait_for_tempo(bpm)


def test_nudge_and_flip_move_the_beats(show, phone):
    phone.press("later")
    phone.press("later")
    show.wait_for_phase(20)
    phone.wait_for("#notice", "Nudge +20 ms")
    phone.press("earlier")
    phone.press("earlier")
    show.wait_for_phase(0)
    for ms in (1000 * PERIOD / 2, 0):
        phone.press("flip")
        show.wait_for_phase(ms)


def test_one_moves_the_bar_to_the_beat_of_the_touch(show, phone):
    origin = min(beat["received"] - beat["time"] for beat in show.run.beats)
    show.wait_for_beat(lambda beat: beat["position"] == 1, "a one")
    one = next(beat["time"] for beat in reversed(show.run.beats) if beat["position"] == 1)
    bars = max((time.monotonic() - origin - one) // (4 * PERIOD), 0)
    phone.press_at("one", origin + one + (4 * bars + 3) * PERIOD)
    show.wait_for_beat(
        lambda beat: beat["position"] == (round((beat["time"] - one) / PERIOD) - 3) % 4 + 1,
        "the fourth beat to be the one",
    )


def test_stop_needs_a_finger_that_stays_and_start_starts(show, phone):
    phone.wait_for("#transport", "Playing")
    first, before = len(show.din.messages), show.commands
    # Both events come in one task, so that a busy machine cannot make a long press of them.
    phone.page.evaluate("""() => {
        for (const [name, end] of [["stop", "pointerup"], ["reset", "pointerleave"]])
            for (const kind of ["pointerdown", end, "click"])
                document.querySelector(`[data-command=${name}]`)
                    .dispatchEvent(new PointerEvent(kind));
    }""")
    phone.wait_for("#notice", "Keep RESET pressed")
    show.run.wait_for_beats(4)
    assert show.commands == before
    with phone.finger_on("stop"):
        show.run.wait_for_log("command: stop")
    show.wait_for_midi(STOP, first)
    phone.wait_for("#transport", "Stopped")
    first = len(show.din.messages)
    phone.wait_for("[data-command=start]:not(.guarded)")
    phone.press("start")
    show.wait_for_midi(START, first)


def test_the_sound_check_offsets_and_mutes_one_output(show, phone):
    def osc_is_behind_midi():
        notes = [when for when, message in show.din.messages[-80:] if message[0] == 0x99]
        return any(0.03 < show.osc.times("/livebeat/beat")[-1] - note < 0.05 for note in notes)

    phone.view("check")
    phone.wait_for(".output[data-health=ok] h2", f"serial {show.din.path}")
    row = phone.page.locator(".output", has_text="OSC")
    row.locator("[data-step='10']").evaluate("step => [1, 2, 3, 4].map(() => step.click())")
    phone.wait_for(".output output", "+40 ms")
    show.run.wait_for(osc_is_behind_midi, "OSC to be 40 ms late", 30)
    row.locator(".mute").tap()
    phone.wait_for(".output[data-health=muted]", "OSC")
    show.run.wait_for_beats(1)
    sent, notes = len(show.osc.values("/livebeat/beat")), len(show.din.ticks_per_note())
    show.run.wait_for(lambda: len(show.din.ticks_per_note()) >= notes + 2, "MIDI to play on")
    assert len(show.osc.values("/livebeat/beat")) == sent
    row.locator(".mute").tap()
    show.run.wait_for(lambda: len(show.osc.values("/livebeat/beat")) > sent, "OSC again")


def test_the_host_clock_is_found_through_uneven_delays_and_after_a_jump(phone):
    errors_ms = phone.page.evaluate("""async () => {
        const clock = new (await import("./host_clock.js")).HostClock();
        let seed = 1, sent = 0;
        const delay = () => 0.02 + 0.13 * (seed = (seed * 16807) % 2147483647) / 2147483647;
        return [5000, 5007].map((offset) => {
            for (let n = 0; n < 100; n++, sent += 0.2) {
                const there = sent + delay();
                clock.add(sent, there + offset, there + delay());
            }
            return 1000 * Math.abs(clock.hostTime(0) - offset);
        });
    }""")
    assert max(errors_ms) < 3


def test_lamps_are_predicted_and_never_step_back_for_a_late_event(phone):
    lit = phone.page.evaluate("""async () => {
        const timeline = new (await import("./timeline.js")).Timeline();
        const event = (beat, time, position, sounding = true) =>
            ({ timeline: { bpm: 120, beat, time }, position, beats_per_bar: 4, sounding });
        const at = (...times) => times.map((time) => timeline.beatAt(time)?.position ?? 0);
        timeline.update(event(0, 10, 3));
        const predicted = at(9.9, 10.0, 10.49, 10.5, 11.01);
        timeline.update(event(2, 11.05, 1));
        const corrected = at(11.02, 11.54, 11.56);
        timeline.update(event(4, 12.05, 3, false));
        return [predicted, corrected, at(12.0, 12.1)];
    }""")
    assert lit == [[0, 3, 3, 4, 1], [1, 1, 2], [2, 0]]


def test_the_screen_is_kept_awake_by_a_lock_or_else_a_video(show, other):
    other.page.add_init_script("""Object.defineProperty(navigator, "wakeLock", {
        value: location.hash ? undefined : { request: async (kind) => ({ kind }) } })""")
    other.page.goto(show.address)
    other.page.locator("#screen", has_text="Kept awake").wait_for(state="attached")
    other.page.goto(f"{show.address}&again#as-on-plain-http")
    other.page.locator("#screen", has_text="auto-lock").wait_for(state="attached")
    playing = "() => document.getElementById('awake').currentTime > 0"
    show.run.wait_for(lambda: other.page.evaluate(playing), "the video to play", 30)


def test_a_stalled_link_is_shown_and_what_was_pressed_in_it_never_runs(show, other):
    before = show.commands
    with Relay(show.address) as relay:
        other.open(relay.address)
        place = other.place_of("half")
        # The link stalls as the command goes, whenever this machine gets round to the touch.
        other.page.expose_function("stall", relay.flowing.clear)
        other.page.evaluate("""() => {
            const send = WebSocket.prototype.send;
            WebSocket.prototype.send = async function (text) {
                if (text.includes("command")) await stall();
                send.call(this, text);
            };
        }""")
        other.touch("Start", *place)
        other.touch("End")
        other.wait_for("#state", "offline")
        assert other.page.inner_text("#bpm") == "---"
        assert other.button("tap").is_disabled()
        assert not other.page.locator("#lamps .lit").count()
        relay.flowing.set()
        other.wait_for("#notice", re.compile("too late|No answer"))
        other.wait_until_live()
    assert show.commands == before


def test_a_crowd_and_a_killed_server_lose_no_tick_and_memory_stays_flat(show, phone, other):
    pids = [show.run.process.pid, show.run.children()["web"]]
    first = len(show.din.ticks_per_note())
    other.open(show.address)
    other.join_more(18)
    show.run.wait_for(lambda: other.live_guests() == 18, "20 pages in all", 30)
    with BadPage.deaf(show.address), BadPage.flooding(show.address) as flood:
        show.run.wait_for(lambda: flood.drops > 20, "the flood to be dropped")
        before = sum(map(processes.resident_mb, pids))
        show.run.wait_for(lambda: flood.drops > 120, "more of the flood")
        assert sum(map(processes.resident_mb, pids)) - before < 3
        show.run.wait_for(lambda: other.live_guests() == 18, "the pages to be served still", 30)
        phone.wait_until_live()
    other.close()
    os.kill(pids[1], signal.SIGKILL)
    show.run.wait_for_log("phone page is connected", times=2)
    phone.wait_until_live()
    assert set(show.din.ticks_per_note()[first:]) == {24}


def test_songs_are_shown_as_typed_and_set_the_meter(show, phone):
    def wait_for_meter(count):
        def bar_was_whole():
            return [beat["position"] for beat in show.run.beats[-2:]] == [count, 1]

        show.run.wait_for(bar_was_whole, f"a bar of {count}", 30)

    phone.press("next")
    phone.wait_for("#song-number", "2/3")
    assert phone.page.inner_text("#song-name") == TAGS
    wait_for_meter(3)
    phone.view("songs")
    assert phone.page.locator("#song-list span").all_inner_texts() == ["Opener", TAGS, "2"]
    assert not phone.page.locator("body :is(img, script), :is(#song, #songs) b").count()
    phone.page.locator("#song-list button").nth(2).tap()
    wait_for_meter(2)
    phone.page.locator("#song-list button").nth(1).tap()  # Not the song that is called "2".
    phone.wait_for("#song-list [aria-current=true]", "Loud")
    phone.view("play")
    phone.press("previous")
    phone.wait_for("#song-name", "Opener")


def test_hold_holds_taps_count_from_the_touch_and_reset_ends_the_beats(show, phone):
    phone.press("hold")
    show.run.wait_for_state("holding")
    phone.wait_for("[data-command=hold][aria-pressed=true]")
    place, first = phone.place_of("tap"), time.monotonic()
    for number, delay in enumerate([0.2, 0.0, 0.15, 0.0]):
        time.sleep(max(first + 0.4 * number + delay - time.monotonic(), 0))
        phone.touch("Start", *place, host_time=first + 0.4 * number)
        phone.touch("End")
    show.wait_for_tempo(150)
    first = len(show.din.messages)
    with phone.finger_on("reset"):
        show.run.wait_for_log("command: reset")
    show.wait_for_midi(STOP, first)
    phone.wait_for("[data-command=hold][aria-pressed=false]")


def test_the_page_comes_back_by_itself_after_a_restart(show, first_phone):
    show.run.__exit__()
    first_phone.wait_for("#notice", "Lost the box")
    show.start()
    first_phone.wait_until_live()
    show.run.wait_for_log("listening to")
    first_phone.press("next")
    first_phone.wait_for("#song-number", "2/3")
    assert json.loads(show.run.ctl("status").stdout)["song"] == TAGS
