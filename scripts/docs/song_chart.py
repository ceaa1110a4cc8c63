"""Redraws docs/song-chart.svg, from the demo band's rehearsals."""

import tempfile
from pathlib import Path

from livebeat.cli.demo_setlist import write_demo
from livebeat.config.setlist import read_setlist
from livebeat.formats.song_chart import SongChart
from livebeat.learner.from_files import learn_song
from livebeat.learner.song_audio import AudioReader
from livebeat.repertoire.cache import SongCache

PICTURE = Path(__file__).parents[2] / "docs/song-chart.svg"


def main() -> None:
    chart = SongChart()
    with tempfile.TemporaryDirectory() as folder, AudioReader(print) as reader:
        setlist = write_demo(Path(folder))
        for number, song in enumerate(read_setlist(setlist)[:2], 1):
            rehearsal = learn_song(song, SongCache(setlist), reader, print, lambda share: None)
            chart.add(number, song, rehearsal)
    PICTURE.write_text(chart.svg(), encoding="utf-8")


if __name__ == "__main__":
    main()
