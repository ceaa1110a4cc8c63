"""From cues to ticks and MIDI messages. Pure: time is an argument."""
