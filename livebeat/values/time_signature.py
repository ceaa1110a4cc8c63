"""A meter whose beat is not a quarter note."""

from typing import Self


class TimeSignature(int):
    """The number of beats in a bar, which remembers how it was written: 6/8 equals 2."""

    notes_per_beat: int
    """3 in 6/8, and 1 in 2/2."""
    note_value: int
    """The signature's lower number."""

    def __new__(cls, beats: int, notes_per_beat: int = 1, note_value: int = 4) -> Self:
        signature = super().__new__(cls, beats)
        signature.notes_per_beat, signature.note_value = notes_per_beat, note_value
        return signature

    @classmethod
    def of(cls, beats_per_bar: int | None) -> Self:
        """A plain number counts quarter notes. With none, it is 4/4."""
        return beats_per_bar if isinstance(beats_per_bar, cls) else cls(beats_per_bar or 4)

    @property
    def quarters_per_beat(self) -> float:
        return 4 * self.notes_per_beat / self.note_value

    @property
    def text(self) -> str:
        return f"{self * self.notes_per_beat}/{self.note_value}"
