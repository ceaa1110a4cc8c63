from dataclasses import replace

from livebeat.outputs.factory import build_outputs
from livebeat.timeline import State


def names(router):
    return [each.name for each in build_outputs(router.supervisor.settings)]


async def test_the_chosen_output_is_muted_and_offset_even_from_a_monitor(dashboard, router):
    async with dashboard(monitor=True) as user:
        await user.press("a")
        # Textual leaves a dialog blank if it is covered before it was first laid out.
        await user.until(lambda: len(user.app.screen_stack) == 2 and "OSC lights" in user.text)
        await user.press("down", "m", "e")
        await user.sees("Offset of OSC lights")
        router.show(state=State.HOLDING)
        await user.sees("HOLDING")  # Through both dialogs.
        await user.press(*"-25", "enter")
        await user.until(lambda: len(router.commands) == 2)
        assert list(map(str, router.commands)) == [
            "mute OSC lights toggle",
            "set_output_offset OSC lights -25",
        ]
        midi, osc = router.shown.outputs
        router.show(outputs=[midi, replace(osc, muted=True, offset_ms=-25)])
        await user.sees("MUTE  -25 ms  OSC lights")
        await user.press("a")
        await user.sees("a monitor cannot add or remove")
        await user.press("escape")
        await user.sees("MUTE OSC lights")


async def test_outputs_are_added_and_removed_and_w_saves_them(dashboard, router, config):
    router.change(midi_api="jack")
    router.supervisor.edit(lambda now: type(now).check({"midi": ["TR-8", "Volca"]}))
    async with dashboard() as user:
        await user.press("a", "a", "down", "enter", *"n,low=2", "enter")
        await user.sees("both on channel 2")
        await user.press("backspace", "3", "enter", "delete")
        await user.sees("Remove?")
        await user.press("y")
        await user.until(lambda: names(router) == ["MIDI Volca", "Art-Net n:6454 universe 0"])
        await user.press("escape", "w")
        await user.sees("Save?")
        await user.press("y")
        await user.sees("Saved to")
    assert 'artnet = ["n,low=3"]' in config.read_text()
    assert 'midi = ["Volca"]' in config.read_text()
