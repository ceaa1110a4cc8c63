"""What is drawn. Everything is read as bare text, as someone with no colour would."""

import itertools
import math
from dataclasses import replace

import pytest
from rich.cells import cell_len
from textual.geometry import Region

from livebeat.config.settings import Settings
from livebeat.dashboard import font
from livebeat.dashboard.layout import full_layout, stage_layout
from livebeat.dashboard.panels import headline
from livebeat.dashboard.panels.committee import committee
from livebeat.dashboard.panels.health import outputs
from livebeat.dashboard.panels.history import history
from livebeat.dashboard.panels.meters import meters, status
from livebeat.dashboard.panels.place import cue_line
from livebeat.dashboard.panels.place import place as place_panel
from livebeat.dashboard.panels.tempo_hypotheses import tempo_hypotheses
from livebeat.dashboard.styled_text import width_of
from livebeat.dashboard.view_model import View
from livebeat.outputs.factory import midi_outputs
from livebeat.runtime.ipc.status import OutputHealth, Snapshot
from livebeat.timeline import BeatEvent, Place, State, Timeline

HOSTILE = "[red]A[/b]\x1b[2J\x9b\r\n\u591c"
HARMLESS = "[red]A[/b]\ufffd[2J\ufffd\ufffd\ufffd\u591c"


def view_of(snapshot, now=100.1):
    view = View(is_monitor=False)
    view.update(snapshot, now)
    view.lamps.advance(now)
    return view


def drawn(panel, view, width=80, height=6):
    return "\n".join("".join(part.text for part in line) for line in panel(view, width, height))


def tracking(snapshot, **fields):
    return replace(snapshot, tracking=replace(snapshot.tracking, **fields))


@pytest.mark.parametrize(("size", "scale"), [((80, 24), 2), ((160, 48), 4)])
async def test_everything_is_on_screen(dashboard, size, scale):
    async with dashboard(size) as user:
        text = user.text
    for words in [
        *("LOCKED", "playing", "BPM", "agents", "confidence", "tap", "87 %", "-14 dB"),
        *("Scarlett 2i2", "sflf", "csd*", "maf", "127.9", "agree", "onsets", "last minute"),
        *("tempo guesses", "ok  MIDI TR-8", "ok  OSC lights", "dropouts 3", "late 0.4 ms"),
        *("CPU 11 %", "found the beat", "range 55-210"),
    ]:
        assert words in text
    assert all(
        row in text for row in font.large("128.0", scale, font.rows_high(scale) + scale // 2)
    )


async def test_a_small_terminal_keeps_state_tempo_and_a_way_to_help(dashboard):
    async with dashboard() as user:
        for size in [(60, 16), (40, 10), (20, 6)]:
            await user.resize(*size)
            await user.until(lambda: all(x in user.text for x in ("LOCKED", "BPM", "? help")))
        await user.resize(1, 1)
        await user.press("v", "question_mark", "escape", "v")
        await user.resize(80, 24)
        await user.sees("agents")


async def test_names_are_only_ever_text(dashboard, router):
    router.show(
        input=HOSTILE,
        songs=[HOSTILE],
        outputs=[OutputHealth(HOSTILE, False, f"{HOSTILE}.", True)],
        log=[f"21:00:00 {HOSTILE}"],
    )
    async with dashboard((160, 48)) as user:
        assert user.text.count(HARMLESS) == 7
        assert {cell_len(row) for row in user.text.split("\n")} == {160}
        await user.press("g")
        assert f"{HARMLESS}: {HARMLESS}" in user.text
        assert "\x1b" not in user.text


async def test_only_the_rows_that_changed_are_sent(dashboard, router, monkeypatch):
    async with dashboard() as user:
        sent = []
        monkeypatch.setattr(user.app.panels, "refresh", lambda *regions, **_: sent.append(regions))
        user.app.panels.draw()
        assert sent == []
        router.show({"confidence": 0.5})
        user.app.poll()
        assert [[region.height for region in regions] for regions in sent] == [[1]]


def test_panels_never_overlap_or_spill_at_any_size(locked, in_song):
    views = [view_of(locked), view_of(Snapshot()), view_of("it has gone")]
    views.append(view_of(replace(locked, event=replace(locked.event, beats_per_bar=16))))
    long = placed(in_song, bar=9999, section=9 * HOSTILE, next_section=9 * HOSTILE, phrase_bars=64)
    dark = replace(in_song.show, blackout=True, cues_armed=False)
    views += [view_of(in_song), view_of(replace(long, show=dark))]
    widths = (1, 9, 21, 39, 52, 60, 70, 79, 80, 100, 133, 210)
    for number, size in enumerate(itertools.product(widths, (1, 2, 5, 8, 12, 17, 23, 24, 36, 70))):
        stages = [stage_layout(*size, with_songs) for with_songs in (False, True)]
        for layout in (full_layout(*size, False, 1 + number % 10), *stages):
            assert all(Region(0, 0, *size).contains_region(place) for place in layout.values())
            assert not any(a.overlaps(b) for a, b in itertools.combinations(layout.values(), 2))
            for (panel, place), view in itertools.product(layout.items(), views):
                lines = panel(view, *place.size)
                if size[0] >= 80 and size[1] >= 24:
                    assert len(lines) <= place.height, (panel, size)
                    assert all(width_of(line) <= place.width for line in lines), (panel, size)


@pytest.mark.parametrize("count", range(1, 13))
def test_every_feature_has_a_row_at_80x24(locked, count):
    first = locked.tracking.members[0]
    members = [replace(first, name=f"f{n}x") for n in range(count)]
    place = full_layout(80, 24, False, count)[committee]
    text = drawn(committee, view_of(tracking(locked, members=members)), *place.size)
    assert all(member.name in text for member in members)


def test_the_leader_is_the_last_row_to_go(locked):
    assert "csd*" in drawn(committee, view_of(locked), 50, 2)


def test_the_pools_that_back_the_pulse_are_marked_whichever_leads(locked):
    title, *rows = drawn(committee, view_of(locked)).splitlines()
    assert title.endswith("► 3 of 5 back the beat")
    assert [row.split()[1] for row in rows if row.startswith("►")] == ["sflf", "bas", "sfx"]


@pytest.mark.parametrize("state", State)
def test_each_state_has_a_word_in_both_views(locked, state):
    view = view_of(replace(locked, state=state))
    assert state.upper() in drawn(headline.banner, view, height=1)
    assert font.large(state.upper(), 2, 6)[2] in drawn(headline.state_word, view)


def test_the_lit_lamp_has_another_shape(locked):
    top = drawn(headline.lamps, view_of(locked), 23, 3).splitlines()[0]
    assert top == "┌───┐ ▄▄▄▄▄ ┌───┐ ┌───┐"


def test_silence_and_clipping_are_named_and_pass(locked):
    view = view_of(tracking(locked, peak_db=0.0), 0)
    view.update(locked, 1)
    assert "CLIPPING" in drawn(meters, view)
    assert "gain down" in drawn(status, view)
    silent = replace(tracking(locked, peak_db=-120.0), event=None)
    view.update(silent, 2.5)
    assert "dB" in drawn(meters, view)
    view.update(silent, 3.5)
    assert "SILENT" in drawn(meters, view)
    assert "nothing is heard on Scarlett 2i2" in drawn(status, view)


def test_with_the_engine_away_the_clocks_tempo_is_shown_and_no_old_confidence(locked):
    view = view_of(replace(locked, state=State.HOLDING, input_trouble="restarting"))
    assert (view.bpm, view.confidence) == (128, 0)
    assert "csd" not in drawn(committee, view)


def test_a_lost_run_shows_nothing_stale(locked):
    view = view_of(locked)
    view.update("it has gone", 100.2)
    view.lamps.advance(100.2)
    assert (view.state_label, view.bpm, view.lamps.lit) == ("OFFLINE", None, 0)
    assert "TR-8" not in drawn(outputs, view)
    assert "it has gone" in drawn(status, view)


def test_an_output_that_is_down_is_never_the_one_left_out(locked):
    many = [OutputHealth(f"OSC {n}", n != 9, "refused", True) for n in range(10)]
    view = view_of(replace(locked, outputs=many))
    assert "DOWN OSC 9" in drawn(outputs, view, 46, 4)
    assert "+5 more" in drawn(outputs, view, 46, 4)
    assert "OSC 9 is down: refused" in drawn(status, view)


@pytest.mark.parametrize("keys", [[], ["v"]])
@pytest.mark.parametrize("name", ["OSC resolume@vj:7000", "OS2L desk:9996", "Link"])
async def test_any_named_target_that_is_down_is_a_fault_in_both_views(
    dashboard, router, name, keys
):
    router.show(outputs=[OutputHealth(name, False, "refused")])
    async with dashboard() as user:
        await user.press(*keys)
        assert f"!  {name} is down: refused" in user.text
        router.show(outputs=[OutputHealth(name, True, "")])
        await user.until(lambda: "!" not in user.text)
        router.show(input_trouble="the interface has gone")
        await user.sees("!  the interface has gone")


@pytest.mark.parametrize(
    ("command", "advice"),
    [("one", "press 1"), ("half", "h halves"), ("third", "3 takes"), ("flip", "f flips")],
)
def test_a_doubt_names_the_key_that_would_mend_it_unless_there_is_a_fault(locked, command, advice):
    doubting = tracking(locked, doubt=command)
    assert advice in drawn(status, view_of(doubting))
    assert advice not in drawn(status, view_of(locked))
    assert advice not in drawn(status, view_of(replace(doubting, input_trouble="it has gone")))


def test_a_pedal_that_is_down_is_a_fault(locked):
    view = view_of(replace(locked, controls_down={"MIDI input FCB": "it has gone."}))
    assert "MIDI input FCB is down: it has gone." in drawn(status, view)


def test_the_default_port_is_missed_only_if_it_once_worked(locked):
    name = midi_outputs(Settings())[0].name
    down, up = (replace(locked, outputs=[OutputHealth(name, ok, "gone")]) for ok in (False, True))
    view = view_of(down)
    assert "!" not in drawn(status, view)
    view.update(up, 101)
    view.update(down, 102)
    assert f"{name} is down" in drawn(status, view)


def test_of_several_that_are_down_a_required_one_is_named_and_the_rest_counted(locked):
    down = [OutputHealth("Link", False, "x"), OutputHealth("MIDI TR-8", False, "gone", True)]
    text = drawn(status, view_of(replace(locked, outputs=down)))
    assert "MIDI TR-8 is down (and 1 more): gone" in text


def test_the_tempo_guesses_are_drawn_and_give_no_advice(locked):
    guesses = [[128, 1], [64, 0.99]]
    members = [replace(member, guesses=guesses) for member in locked.tracking.members]
    view = view_of(tracking(locked, members=members))
    title, *_, lowest, axis = drawn(tempo_hypotheses, view).split("\n")
    assert title.rstrip("─ ") == "tempo guesses"
    assert lowest[axis.index("128") + 1] == lowest[axis.index("64") + 1] == "█"


def placed(snapshot, **fields):
    event = snapshot.event
    return replace(snapshot, event=replace(event, place=replace(event.place, **fields)))


async def test_both_views_show_the_place_and_the_next_cue(dashboard, router, in_song):
    router.shown = in_song
    async with dashboard() as user:
        for words in ["1/2 Opener", "Verse  bar 5 of 8", "Chorus in 4", "sure 96 %", "5/8"]:
            assert words in user.text
        assert "cue Strobe in 4" in user.text
        assert all(row in user.text for row in font.large("17", 1, 3))
        await user.press("v")
        for words in ["LOCKED", "1/2 Opener", "sure 96 %", "phrase 5/8", "cue Strobe in 4"]:
            assert words in user.text
        for text, scale, rows in [("17", 2, 6), ("VERSE", 2, 5), ("CHORUS IN 4", 1, 4)]:
            assert all(row in user.text for row in font.large(text, scale, rows))


def test_the_place_changes_with_the_lamps_and_goes_on_with_no_engine(in_song):
    bar_line = 100 + 3 * 60 / 128
    assert view_of(in_song, bar_line - 0.01).place.bar == 17
    assert view_of(in_song, bar_line + 0.01).place.coming == "Chorus in 3"


def test_what_is_unsure_or_unknown_is_not_shown_as_known(in_song):
    assert "in doubt 30 %" in drawn(place_panel, view_of(placed(in_song, bar_confidence=0.3)))
    unnamed = replace(in_song, event=replace(in_song.event, song_beat=None, place=Place(3)))
    assert "expecting Opener" in drawn(headline.banner, view_of(unnamed), height=1)
    assert drawn(place_panel, view_of(unnamed), height=1).startswith("bar --  Which song?")


def test_a_waiting_command_a_blackout_and_disarmed_cues_are_shown(in_song):
    again = placed(tracking(in_song, repeating=True), next_section="Verse")
    assert "Verse again in 4" in drawn(place_panel, view_of(again))
    assert "cue Strobe at Chorus" in drawn(place_panel, view_of(again))
    assert "Bar 19 next" in drawn(place_panel, view_of(tracking(in_song, next_bar=19)))
    dark = view_of(replace(in_song, show=replace(in_song.show, blackout=True, cues_armed=False)))
    for panel in (place_panel, cue_line):
        assert "cues off: 5 arms   BLACKOUT: 0 ends" in drawn(panel, dark)


def test_a_count_in_fills_the_lamps(locked):
    view = view_of(replace(tracking(locked, count=[3, 4]), event=None))
    assert drawn(headline.lamps, view, 23, 3).startswith("▄▄▄▄▄ ▄▄▄▄▄ ▄▄▄▄▄ ┌───┐")
    assert "Count-in 3 of 4" in drawn(place_panel, view)


def test_the_history_is_the_last_minute(locked):
    view = View(is_monitor=False)
    for tenth in range(900):
        bpm = 60 if tenth < 290 else 100 if tenth < 600 else 140
        view.update(replace(locked, event=BeatEvent(Timeline(bpm, 0, 0))), tenth / 10)
    title, top, *_, bottom, _, _ = drawn(history, view, 31, 8).split("\n")
    assert "100.0 to 140.0" in drawn(history, view)
    assert (top[11:], bottom[11:]) == (" " * 10 + "▀" * 10, "▀" * 10 + " " * 10)
    assert title.startswith("last minute")


def test_values_that_are_not_numbers_are_drawn_as_nothing(locked):
    members = [replace(locked.tracking.members[0], agreement=math.nan, trace=[math.nan] * 86)]
    view = view_of(tracking(locked, members=members, confidence=math.nan))
    assert "■" not in drawn(committee, view) + drawn(meters, view).split("\n")[0]
