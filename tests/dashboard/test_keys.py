from dataclasses import replace

import pytest

from livebeat.commands import ALL_COMMANDS, Command
from livebeat.dashboard.keys import KEYS
from livebeat.errors import LivebeatError, SettingError
from livebeat.timeline import State

BUTTONS = {name: each.key for name, each in ALL_COMMANDS.items() if not each.reader}


def test_no_two_things_share_a_key():
    keys = [key.key for key in KEYS if key.key]
    assert len(keys) == len(set(keys))


async def test_each_button_gives_its_command_with_or_without_caps_lock(dashboard, router):
    async with dashboard() as user:
        await user.press(*BUTTONS.values(), "H")
    assert router.commands == [*map(Command, BUTTONS), Command("half")]


def test_every_command_has_a_key_or_a_dialog():
    offered = {key.action for key in KEYS}
    missing = {name for name in ALL_COMMANDS if f"control('{name}')" not in offered}
    assert missing == {"song", "mute", "set_output_offset"}  # The song and output lists give them.


@pytest.mark.parametrize(("size", "rows", "pages"), [((80, 24), 2, 3), ((160, 48), 4, 1)])
async def test_the_footers_pages_have_every_key_and_can_be_clicked(
    dashboard, router, size, rows, pages
):
    async with dashboard(size) as user:
        seen = set()
        for _ in range(pages):
            seen |= set(" ".join(user.text.splitlines()[-rows:]).split())
            assert "? help" in user.text
            await user.press("tab")
        assert {key.cap for key in KEYS if key.key} - seen == (set() if pages > 1 else {"tab"})
        row = next(n for n, line in enumerate(user.text.splitlines()) if "d double" in line)
        await user.pilot.click(offset=(user.text.splitlines()[row].index("double"), row))
    assert router.commands == [Command("double")]


async def test_locate_offers_the_next_section_or_takes_a_number(dashboard, router, in_song):
    async with dashboard() as user:
        await user.press("/", "9", "enter")
        router.shown = in_song
        await user.sees("Verse")
        await user.press("/")
        await user.sees("►   13  Verse")
        await user.press("enter", "/", "up", "up", "enter", "/", *"40", "enter")
    assert router.commands == [Command("locate", bar) for bar in ("9", "21", "1", "40")]


async def test_cues_are_switched_by_a_key_and_fired_from_their_list(dashboard, router, in_song):
    async with dashboard() as user:
        await user.press("y")
        await user.sees("there are no cues")
        router.shown = in_song
        await user.sees("Strobe")
        await user.press("0", "5", "y")
        await user.sees("► 1.2   Chorus")
        await user.press("down", "enter", "a")
        router.show(show=replace(in_song.show, cues_armed=False))
        await user.sees("Opener: cues are DISARMED")
    given = ["blackout toggle", "cues toggle", "fire 1.2", "cues toggle"]
    assert list(map(str, router.commands)) == given


async def test_hold_toggles_even_before_the_run_has_answered(dashboard, router):
    async with dashboard() as user:
        await user.press("o", "o")
        router.now += 5
        router.show({"held": True})  # By a pedal.
        await user.sees("o lets go")
        await user.press("o")
    assert [command.value for command in router.commands] == [True, False, False]


async def test_keys_with_a_value_ask_for_it_and_offer_the_present_one(dashboard, router):
    async with dashboard() as user:
        for key, present, typed in [
            ("b", "128.0", "93"),
            ("r", "55-210", "60-99"),
            ("m", "auto", "7"),
            ("e", "0", "-5"),
        ]:
            await user.press(key)
            assert user.app.screen.query_one("Input").value == present
            await user.press(*typed, "enter")
    assert router.commands == [
        Command("set_bpm", 93),
        Command("set_range", (60, 99)),
        Command("set_beats_per_bar", 7),
        Command("set_offset", -5),
    ]


async def test_a_bad_value_is_explained_and_what_is_typed_gives_no_commands(dashboard, router):
    async with dashboard() as user:
        await user.press("b", *"[/x]", "enter")
        await user.sees("cannot use '[/x]'. Give a number from 30 to 300.")
        await user.press("escape")
        assert "cannot use" not in user.text
    assert router.commands == []


async def test_a_refused_command_is_explained(dashboard, router):
    def refuse(command):
        raise SettingError("there is no [set] list.")

    router.obey = refuse
    async with dashboard() as user:
        await user.press("n")
        await user.sees("! there is no [set] list.")
        await user.press("escape")
        assert "there is no" not in user.text


async def test_the_palette_offers_everything_and_runs_what_has_no_key(dashboard, router):
    async with dashboard() as user:
        offered = {each.help for each in user.app.get_system_commands(user.app.screen)}
        assert offered == {key.help for key in KEYS if key.label != "palette"}
        await user.press("ctrl+p", *"nud")
        await user.until(lambda: "any amount" in user.text and "Tap the" not in user.text)
        await user.press("enter")
        await user.sees("Type MS")
        await user.press("8", "enter")
    assert router.commands == [Command("nudge", 8)]


async def test_help_lists_every_key_and_the_states(dashboard):
    async with dashboard((120, 90)) as user:
        await user.press("question_mark")
        assert [key for key in KEYS if key.key and key.help not in user.text] == []
        assert "HOLDING" in user.text
        await user.press("q")
        assert "HOLDING" not in user.text
        assert user.app.return_value is None


async def test_the_log_has_what_the_screen_cuts_short(dashboard, router):
    router.show(input_trouble="no input matches 'Scar'. " + "Choose another. " * 6 + "The end.")
    async with dashboard() as user:
        await user.sees("g more")
        assert "The end." not in user.text
        await user.press("g")
        assert "The end." in user.text
        assert "found the beat" in user.text


async def test_the_stage_view_has_only_tempo_beat_and_state_and_keys_still_work(dashboard, router):
    async with dashboard() as user:
        for leave in ("v", "escape"):
            await user.press("v")
            assert "BPM" in user.text
            assert "agents" not in user.text
            await user.press("space", leave)
            assert "agents" in user.text
    assert router.commands == [Command("tap")] * 2


async def test_a_song_is_chosen_by_its_place_whatever_the_songs_are_called(dashboard, router):
    async with dashboard() as user:
        await user.press("l")
        await user.sees("--setlist")
        router.show(songs=["2", "[b]Encore\x1b[2J"])
        await user.sees("1/2")
        await user.press("l")
        assert "[b]Encore\ufffd[2J" in user.text
        await user.press("down", "enter")
    assert router.commands == [Command("song", "02")]


@pytest.mark.parametrize(("key", "sure"), [("q", "y"), ("ctrl+c", "ctrl+c"), ("ctrl+q", "Y")])
async def test_quitting_a_running_clock_asks_and_tapping_on_is_no_answer(dashboard, key, sure):
    async with dashboard() as user:
        await user.press(key, "space", "enter")
        assert "Quit?" in user.text
        await user.press("n")
        assert "Quit?" not in user.text
        assert user.app.return_value is None
        await user.press(key, sure)
        assert user.app.return_value is True


async def test_with_no_beats_it_quits_at_once(dashboard, router):
    router.show(state=State.LISTENING, event=None)
    async with dashboard() as user:
        await user.press("q")
        assert user.app.return_value is True


@pytest.mark.parametrize(("song_beat", "asks"), [(64, True), (0, True), (None, False)])
async def test_after_the_hold_it_asks_if_the_receivers_play_on(dashboard, router, song_beat, asks):
    event = replace(router.shown.event, sounding=False, song_beat=song_beat)
    router.show(state=State.NO_SIGNAL, event=event)
    async with dashboard() as user:
        await user.press("q")
        assert user.app.return_value is (None if asks else True)


async def test_it_closes_when_the_run_ends_even_with_a_dialog_open(dashboard, router):
    async with dashboard() as user:
        await user.press("b")
        router.supervisor.ended = True
        await user.until(lambda: user.app.return_value is True)


async def test_a_monitor_commands_but_touches_no_device_or_file(dashboard, router, config):
    async with dashboard(monitor=True) as user:
        assert "monitor" in user.text
        await user.press("tab", "tab")
        assert "g log" in user.text
        assert "w save" not in user.text
        for key in [key.key for key in KEYS if key.own_screen]:
            await user.press(key)
            await user.sees("a monitor cannot")
            await user.press("escape")
        await user.press("space", "q")
        assert user.app.return_value is True
    assert router.commands == [Command("tap")]
    assert not config.exists()


async def test_a_command_that_the_tracker_refuses_is_shown(dashboard, router):
    async with dashboard() as user:
        await user.press("t")
        router.outcome.set_exception(LivebeatError("triple: that is too fast."))
        await user.sees("! triple: that is too fast.")
