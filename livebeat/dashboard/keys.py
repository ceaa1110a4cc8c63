"""Every key. The bindings, the footer, the help and the palette all come from this table."""

from dataclasses import dataclass

from livebeat.commands import ALL_COMMANDS

_KEY_CAPS = {"left": "←", "right": "→", "up": "↑", "down": "↓", "question_mark": "?"}
_TEXTUAL_NAMES = {"/": "slash", "-": "minus", "+": "plus,equals_sign", ".": "full_stop"}
_LABELS = {
    "set_bpm": "BPM",
    "set_beats_per_bar": "meter",
    "previous": "prev",
    "bar_back": "bar back",
    "bar_on": "bar on",
    "next_section": "next section",
}


@dataclass(frozen=True)
class Key:
    key: str
    """A character, or Textual's name for the key. Empty for an action that only the palette has."""
    label: str
    help: str
    action: str
    own_screen: bool = False
    """Whether it changes devices or files, and so is left out of a monitor."""

    @property
    def cap(self) -> str:
        return _KEY_CAPS.get(self.key, self.key.replace("ctrl+", "^"))

    @property
    def bound(self) -> str:
        """The keys to bind: a letter in both cases, so that Caps Lock does not disable it."""
        letter = len(self.key) == 1 and self.key.isalpha()
        return (
            f"{self.key},{self.key.upper()}" if letter else _TEXTUAL_NAMES.get(self.key, self.key)
        )


def _controls(names: str) -> list[Key]:
    return [
        Key(
            ALL_COMMANDS[name].key,
            _LABELS.get(name, name.removeprefix("set_")),
            ALL_COMMANDS[name].help.replace("`", ""),
            f"control('{name}')",
        )
        for name in names.split()
    ]


GROUPS = {
    "The beat": [
        *_controls("tap one half double third triple flip earlier later nudge hold"),
        *_controls("start stop end"),
        Key("v", "stage", "Show only what is read from across the stage, or go back.", "stage"),
    ],
    "The song and the show": [
        *_controls("next previous"),
        Key("l", "songs", "Choose a song of the set list.", "songs"),
        *_controls("locate bar_back bar_on again next_section phrase"),
        Key("y", "cue list", "List this song's cues, and fire one by hand.", "cue_list"),
        *_controls("cues blackout fire mark"),
    ],
    "Setting up": [
        *_controls("set_bpm set_range set_beats_per_bar set_offset reset"),
        Key("g", "log", "Read the log, and each output's health, in full.", "log"),
        Key("a", "outs", "Mute, offset, add or remove an output.", "outputs"),
        Key("j", "phone", "Show the QR code by which a phone joins.", "phone"),
        Key(
            "i",
            "input",
            "Choose the input: a device, playback or drum notes.",
            "setup('input')",
            True,
        ),
        Key("c", "channel", "Choose the input's channel.", "setup('channel')", True),
        Key(
            "u",
            "MIDI",
            "Choose the MIDI ports for clock out and commands in.",
            "setup('midi')",
            True,
        ),
        Key(
            "k", "learn", "MIDI learn: give a control to a pedal or a pad.", "setup('learn')", True
        ),
        Key("w", "save", "Save the settings to the config.", "setup('save')", True),
        Key("ctrl+p", "palette", "Find any command by its name.", "command_palette"),
    ],
}
"""The footer turns from one to the next."""
MORE = Key(
    "tab", "more keys", "Turn the footer to its next keys. All keys work at all times.", "more"
)
ALWAYS = [
    Key("question_mark", "help", "List the keys, and explain the screen.", "help"),
    Key("q", "quit", "Quit. While beats are sent or receivers play, ask first.", "quit"),
]
"""On every page of the footer."""
KEYS = [*(key for group in GROUPS.values() for key in group), MORE, *ALWAYS]


def keys_for(is_monitor: bool, keys: list[Key] = KEYS) -> list[Key]:
    return [key for key in keys if not (is_monitor and key.own_screen)]


def cap_of(label: str) -> str:
    return next(key.cap for key in KEYS if key.label == label)
