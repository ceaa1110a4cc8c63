"""The kinds of sound that are told apart."""

from enum import IntEnum


class Sound(IntEnum):
    """Each is an index into a row of probabilities."""

    MUSIC = 0
    """With a beat or not: also a lone click, a drum solo, a riser and singing."""
    APPLAUSE = 1
    """With or without cheers and whistles."""
    TALK = 2
    """A speaking voice with no music under it. That may be rap."""
    CLAPPING = 3
    """A crowd that claps in time, with no band."""
    QUIET = 4
    """Silence, hiss, hum, or the murmur of a room."""
