"""Playing notes through libfluidsynth, with each soundfont loaded only once."""

import ctypes
import ctypes.util
from pathlib import Path

import numpy as np

from livebeat.jit.kernels import Floats
from scripts.training.clips import RATE
from scripts.training.midi_scores import CHANNEL, DRUMS, LENGTH, PITCH, START, VELOCITY

FOLDER = Path("/usr/share/sounds/sf2")
GENERAL = ["FluidR3_GM", "MuseScore_General_Full", "sf_GMbank", "OPL-3_FM_128M"]
KITS = ["Black_Pearl_4_LV2", "Red_Zeppelin_4_LV2"]
HELD_OUT = "TimGM6mb"
_DRUM_BANK = 128
_LINEAR_INTERPOLATION = 1
_FLUSHED_FRAMES = 256


class Soundfont:
    def __init__(self, name: str) -> None:
        self._fluid = fluid = ctypes.CDLL(ctypes.util.find_library("fluidsynth"))
        fluid.new_fluid_settings.restype = fluid.new_fluid_synth.restype = ctypes.c_void_p
        for level in (1, 2):  # A missing preset is no error here: the last one plays on.
            fluid.fluid_set_log_function(level, None, None)
        settings = ctypes.c_void_p(fluid.new_fluid_settings())
        fluid.fluid_settings_setnum(settings, b"synth.sample-rate", ctypes.c_double(RATE))
        for key, value in {"reverb.active": 0, "chorus.active": 0, "polyphony": 48}.items():
            fluid.fluid_settings_setint(settings, f"synth.{key}".encode(), value)
        self._synth = ctypes.c_void_p(fluid.new_fluid_synth(settings))
        self._font = fluid.fluid_synth_sfload(self._synth, bytes(FOLDER / f"{name}.sf2"), 1)
        if self._font < 0:
            raise SystemExit(f"No soundfont {name} in {FOLDER}. See docs/training.md.")
        fluid.fluid_synth_set_interp_method(self._synth, -1, _LINEAR_INTERPOLATION)
        self._drum_bank = 0 if name in KITS else _DRUM_BANK

    def play(self, notes: Floats, programs: dict[int, int], frames: int) -> Floats:
        """Render notes whose times are in seconds."""
        fluid, synth = self._fluid, self._synth
        fluid.fluid_synth_all_sounds_off(synth, -1)
        for channel in range(16):
            bank = self._drum_bank if channel == DRUMS else 0
            for program in (0, programs.get(channel, 0)):
                fluid.fluid_synth_program_select(synth, channel, self._font, bank, program)
        starts, keys = notes[:, START] * RATE, notes[:, [CHANNEL, PITCH]]
        ons = np.column_stack([starts, keys, notes[:, VELOCITY].clip(1, 127)])
        offs = np.column_stack([starts + notes[:, LENGTH] * RATE - 1, keys, np.zeros(len(notes))])
        events = np.vstack([offs[notes[:, CHANNEL] != DRUMS], ons, [frames, 0, 0, 0]]).astype(int)
        events[:, 0] = events[:, 0].clip(0, frames)
        sound = np.zeros((2, frames), np.float32)
        left, right = (ctypes.c_void_p(side.ctypes.data) for side in sound)
        # The synthesiser still holds a block of the last piece.
        fluid.fluid_synth_write_float(synth, _FLUSHED_FRAMES, left, 0, 1, right, 0, 1)
        done = 0
        for frame, channel, pitch, velocity in events[events[:, 0].argsort(kind="stable")].tolist():
            if frame > done:
                fluid.fluid_synth_write_float(synth, frame - done, left, done, 1, right, done, 1)
                done = frame
            fluid.fluid_synth_noteon(synth, channel, pitch, velocity)
        return np.asarray(sound[0] + sound[1])
