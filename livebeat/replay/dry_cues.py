"""Tells which of a set list's cues a run would send, and sends none."""

from collections import deque
from collections.abc import Iterator, Sequence

from livebeat.journal.entries import Entry
from livebeat.outputs.cue_player import CueMemory, CuePlayer
from livebeat.repertoire.songs import Song
from livebeat.timeline import BeatEvent


class DryCues:
    """Every output is taken to be there, and none to be muted."""

    def __init__(self, songs: Sequence[Song]) -> None:
        self.switches: deque[Entry] = deque()
        """The commands that armed and disarmed the cues, in their order."""
        self._songs, self._armed = songs, True
        outputs = dict.fromkeys(cue.to for song in songs for cue in song.cue)
        self._players = [CuePlayer(songs, output, CueMemory()) for output in outputs]

    def take(self, event: BeatEvent) -> Iterator[Entry]:
        """Call with each beat that is played."""
        time = event.timeline.time
        while self.switches and self.switches[0].time < time:
            wanted = self.switches.popleft()["text"].rpartition(" ")[2]
            self._armed = not self._armed if wanted == "toggle" else wanted == "on"
        for player in self._players:
            if not self._armed:
                player.end_song(event, time)
                continue
            for firing in player.advance(event, time):
                cue, song = player.cue_of(firing), self._songs[firing.song_index]
                keys = {"id": f"{firing.song_index + 1}.{firing.cue_index + 1}", "name": cue.label}
                keys |= {"where": cue.where, "output": cue.to, "song": song.name}
                yield Entry("cue", time, keys | {"timing": firing.timing})
