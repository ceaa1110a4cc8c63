"""The page in Chromium, shown statuses that are made by hand. `live/test_phone.py` has a run."""

import time
from dataclasses import replace

import pytest

from livebeat.commands import ALL_COMMANDS
from livebeat.repertoire.songs import Section
from livebeat.runtime.ipc.condition import DOUBTS
from livebeat.runtime.ipc.status import CueLabel, OutputHealth, ShowStatus, Snapshot, Tracking
from livebeat.timeline import BeatEvent, Place, State, Timeline
from scripts.rig.phone import SIDEWAYS, UPRIGHT, Phone, chromium
from scripts.rig.run import wait_until
from scripts.rig.staged_box import StagedBox

pytestmark = pytest.mark.live

LONG_NAME = "Sgt. Pepper's Lonely Hearts Club Band (Reprise, in E flat)"
SONGS = [LONG_NAME, *(f"Song {n}" for n in range(2, 41))]
SIZES = [(280, 653), (320, 568), UPRIGHT, (673, 760), (768, 1024), (820, 1106)]
SPLIT_SCREEN = (400, 420)
MIDI, OSC = OutputHealth("MIDI TR-8", True, ""), OutputHealth("OSC lights", True, "")
DOWN = OutputHealth(
    "MIDI Scarlett 18i20 USB",
    False,
    "no MIDI output matches 'Scarlett 18i20 USB'. Plug it in, or choose one in `livebeat devices`.",
)
# The events come in one task, so that a busy machine cannot make a long press of them.
BRUSH = """(pad) => ["pointerdown", "pointerup", "click"].map(
    (kind) => pad.dispatchEvent(new PointerEvent(kind)))"""
SECTIONS = (Section("Verse", 1), Section(LONG_NAME, 113), Section("<b>Coda", 121))
CUES = [CueLabel("1.1", "<i>Wash", "start", "desk"), CueLabel("1.2", LONG_NAME, "bar 121", "desk")]
PLACE = Place(117, LONG_NAME, 0, LONG_NAME, 113, "<b>Coda", 4, phrase=2, phrase_bar=5)


def playing(song_beat=8, beats_per_bar=4, outputs=(MIDI, OSC), song_index=0, **tracking):
    event = BeatEvent(
        timeline=Timeline(bpm=188.8, beat=0, time=time.monotonic()),
        position=1,
        beats_per_bar=beats_per_bar,
        confidence=1.0,
        song_beat=song_beat,
    )
    return Snapshot(
        state=State.LOCKED,
        input="Scarlett",
        input_trouble="",
        event=event,
        tracking=Tracking(peak_db=-12, confidence=1, settings={"bpm_range": [60, 200]}, **tracking),
        outputs=list(outputs),
        song_index=song_index,
    )


def in_song(snapshot, place=PLACE, **show):
    """Its beat is far off, so the place stays as it is given."""
    timeline = replace(snapshot.event.timeline, time=time.monotonic() + 3600)
    return replace(
        snapshot,
        event=replace(snapshot.event, timeline=timeline, place=place),
        sections=SECTIONS,
        show=ShowStatus(has_cues=True, cues=CUES, next_cue=CUES[1], beats_to_cue=16, **show),
    )


@pytest.fixture(scope="module")
def stage():
    with StagedBox(SONGS) as box, chromium() as browser:
        yield box, Phone(browser)


@pytest.fixture
def box(stage):
    box = stage[0]
    box.snapshot, box.commands, box.answer = playing(), [], ""
    return box


@pytest.fixture
def phone(stage, box):
    phone = stage[1]
    phone.turn(UPRIGHT)
    phone.open(box.address)
    yield phone
    assert not phone.errors


def commands(box, count):
    wait_until(lambda: len(box.commands) >= count, f"{count} commands", 30)
    return box.commands


def both_ways(sizes):
    return [turned for size in sizes for turned in (size, size[::-1])]


def button_boxes(phone):
    return phone.page.evaluate("""() => [...document.querySelectorAll("[data-command]")]
        .filter((each) => each.offsetParent)
        .map((each) => [each.dataset.command, each.getBoundingClientRect().toJSON()])""")


@pytest.mark.parametrize("view", ["play", "watch", "songs", "check", "show"])
def test_every_text_is_whole_at_any_size(box, phone, view):
    outputs = [DOWN, replace(MIDI, muted=True, offset_ms=-222.5), OSC]
    crowded = playing(beats_per_bar=12, outputs=outputs, nudge_ms=-250, armed=False)
    unsure = replace(PLACE, bar_confidence=0.25, next_section=LONG_NAME, phrase_bars=32)
    box.snapshot = in_song(replace(crowded, state=State.LISTENING), unsure)
    phone.wait_for("#transport", "Stops on the one, 1 muted")
    if view == "watch":
        phone.page.evaluate("document.body.dataset.role = 'watch'")
    else:
        phone.view(view)
    # The other views have less in them, so the smallest screen and one tablet will do.
    sizes = [*SIZES, SPLIT_SCREEN] if view == "play" else [(280, 653), (768, 1024)]
    for size in both_ways(sizes):
        phone.turn(size)
        assert phone.cut_off_texts() == [], size


@pytest.mark.parametrize(("view", "count"), [("play", 16), ("show", 11)])
def test_every_button_is_a_command_and_is_large_and_on_the_screen(phone, view, count):
    phone.view(view)
    for size in both_ways(SIZES):
        phone.turn(size)
        boxes = button_boxes(phone)
        assert len(boxes) == count
        for command, box in boxes:
            assert command in ALL_COMMANDS
            least = 32 if command in ("next", "previous") else 44
            assert min(box["width"], box["height"]) >= least, (size, command)
            assert 0 <= box["left"] < box["right"] <= size[0]
            assert 0 <= box["top"] < box["bottom"] <= size[1]


def test_a_fault_comes_before_a_doubt_and_neither_hides_the_nudge_or_moves_a_button(box, phone):
    before = button_boxes(phone)
    for doubt in DOUBTS:
        box.snapshot = playing(doubt=doubt, nudge_ms=20)
        phone.wait_for(f"[data-command={doubt}].advised")
        phone.wait_for("#notice[data-kind=doubt]", doubt.upper())
    down = OutputHealth("MIDI <b>", False, "unplugged.")
    box.snapshot = playing(doubt="half", nudge_ms=20, outputs=[down])
    phone.wait_for("#notice[data-kind=fault]", "MIDI <b> is down: unplugged.")
    phone.wait_for("#nudge", "+20 ms")
    assert button_boxes(phone) == before


def test_the_place_is_shown_as_text_and_moves_no_button(box, phone):
    before = button_boxes(phone)
    box.snapshot = in_song(playing(), replace(PLACE, section="Verse", bar_confidence=0.96))
    phone.wait_for("#bar", "117")
    texts = [
        phone.page.inner_text(f"#{each}") for each in ("heading", "coming", "sureness", "phrase")
    ]
    assert texts == ["Verse", "<b>Coda in 4", "sure 96 %", "Phrase 5/8"]
    assert phone.page.inner_text("#cue").endswith("flat) in 4")
    box.snapshot = in_song(playing(), blackout=True, cues_armed=False)
    phone.wait_for("#cue", "BLACKOUT")
    assert button_boxes(phone) == before
    box.snapshot = replace(playing(count=[3, 4]), event=None)
    phone.wait_for("#heading", "Count-in 3 of 4")
    phone.wait_for("#lamps .lit:nth-child(3)")
    assert phone.page.locator("#lamps .lit").count() == 3


def test_what_would_hurt_needs_a_finger_that_stays(box, phone):
    box.snapshot = in_song(playing(), blackout=True)
    phone.wait_for("#cue", "BLACKOUT")
    for command in ("end", "locate", "again", "next_section", "blackout", "cues", "fire"):
        phone.button(command).first.evaluate(BRUSH)
    phone.view("show")
    phone.press("bar_on")
    assert commands(box, 1) == ["bar_on"]
    phone.page.select_option("#destination", label="<b>Coda (bar 121)")
    for count, command in enumerate(["locate", "blackout", "cues"], 2):
        with phone.finger_on(command):
            commands(box, count)
    phone.view("check")
    phone.button("fire").last.dispatch_event("pointerdown", {"button": 0})
    assert commands(box, 5) == ["bar_on", "locate 121", "blackout off", "cues off", "fire 1.2"]


def test_muted_outputs_are_not_said_to_be_playing(box, phone):
    box.snapshot = playing(outputs=[replace(MIDI, muted=True), OSC])
    phone.wait_for("#transport", "Playing, 1 muted")
    box.snapshot = playing(outputs=[replace(each, muted=True) for each in (MIDI, OSC)])
    phone.wait_for("#notice", "Nothing is being sent")
    assert phone.page.inner_text("#transport") == "All muted"


def test_the_set_list_keeps_the_present_song_in_sight(box, phone):
    phone.view("songs")
    for index, size in [(35, UPRIGHT), (2, UPRIGHT), (9, UPRIGHT), (9, SIDEWAYS)]:
        box.snapshot = playing(song_index=index)
        phone.wait_for("[aria-current=true]", SONGS[index])
        phone.turn(size)
        row, view = (phone.page.locator(each) for each in ("[aria-current=true]", "#songs"))

        def in_sight(row=row, view=view):
            inner, outer = row.bounding_box(), view.bounding_box()
            return 0 <= inner["y"] - outer["y"] <= outer["height"] - inner["height"]

        wait_until(in_sight, f"song {index + 1} to be in sight", 10)


def test_start_needs_a_finger_that_stays_only_while_the_receivers_play(box, phone):
    for kind in ("Playing", "Stops on the one"):
        box.snapshot = playing(armed=kind == "Playing")
        phone.wait_for("#transport", kind)
        phone.button("start").evaluate(BRUSH)
    phone.wait_for("#notice", "Keep START pressed")
    phone.press("flip")
    assert commands(box, 1) == ["flip"]
    with phone.finger_on("start"):
        assert commands(box, 2) == ["flip", "start"]
    box.snapshot = playing(song_beat=None, armed=False)
    phone.wait_for("#transport", "Stopped")
    phone.press("start")
    assert commands(box, 3) == ["flip", "start", "start"]


def test_each_press_counts_though_the_box_has_yet_to_answer(box, phone):
    box.answer = None
    phone.button("hold").evaluate("(pad) => [1, 2, 3].map(() => pad.click())")
    phone.view("check")
    row = phone.page.locator(".output", has_text="OSC")
    row.locator(".mute").evaluate("(button) => [1, 2].map(() => button.click())")
    # The second press comes 1.6 s after the first, and on a slow link still before its answer.
    row.locator("[data-step='10']").evaluate("""(button) => new Promise((done) => {
        button.click();
        setTimeout(() => done(button.click()), 1600);
    })""")
    assert commands(box, 7) == [
        *("hold on", "hold off", "hold on"),
        *("mute OSC lights on", "mute OSC lights off"),
        *("set_output_offset OSC lights 10", "set_output_offset OSC lights 20"),
    ]


def test_a_refused_press_is_not_built_on(box, phone):
    box.answer = "the engine is restarting."
    phone.press("hold")
    phone.wait_for("#notice", "engine is restarting")
    phone.press("hold")
    assert commands(box, 2) == ["hold on", "hold on"]


def test_a_browser_that_opens_no_socket_to_a_number_is_offered_the_name(stage, box):
    phone = Phone(stage[1].page.context.browser)
    phone.page.add_init_script("""window.WebSocket = class extends WebSocket {
        constructor(address) { super(address.replace(/(127.0.0.1:\\d+)\\/socket/, "$1/none")); }
    }""")
    phone.page.goto(f"{box.address}?key=kept")
    phone.wait_for("#notice", "cannot connect by IP address")
    assert phone.cut_off_texts() == []
    phone.page.locator("#notice a").tap()
    phone.wait_until_live()
    assert phone.page.url == f"{box.address.replace('127.0.0.1', 'localhost')}?key=kept"
    phone.close()
