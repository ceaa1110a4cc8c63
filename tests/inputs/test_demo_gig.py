import itertools

from livebeat.cli.demo_setlist import write_demo
from livebeat.config.setlist import read_setlist
from livebeat.inputs import demo_gig
from livebeat.learner.from_files import learn_song
from livebeat.learner.song_audio import AudioReader
from livebeat.options import Options
from livebeat.repertoire.cache import SongCache
from livebeat.tracking.pipeline import Pipeline


def test_the_demo_shows_each_song_by_name_and_the_chorus_taken_twice(tmp_path):
    songs = read_setlist(setlist := write_demo(tmp_path))
    pipeline = Pipeline(demo_gig.SAMPLE_RATE, Options.read({}), songs)
    with AudioReader(print) as reader:
        for index, song in enumerate(songs):
            pipeline.learn(index, learn_song(song, SongCache(setlist), reader, print, float))
    blocks = itertools.takewhile(lambda _: pipeline.time < 125, demo_gig.gig())
    places = [e.place for block in blocks for e in pipeline.process(block) if e.position == 1]
    named = [name for name, _ in itertools.groupby(each.song for each in places if each.song)]
    assert named == ["Opener", "Waltz", "Closer"]
    opener = [(each.bar, each.section) for each in places if each.song == "Opener"]
    assert opener.count((15, "Chorus")) == 2 and opener.count((19, "Bridge")) == 1
