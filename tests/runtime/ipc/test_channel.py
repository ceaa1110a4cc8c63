from contextlib import closing
from dataclasses import is_dataclass

import pytest

from livebeat.commands import Command
from livebeat.levels.frame import LevelFrame
from livebeat.outputs.base import TimedEvent
from livebeat.outputs.cue_player import CueMemory, Firing, Timing
from livebeat.runtime.ipc import messages
from livebeat.runtime.ipc.channel import channel_pair
from livebeat.runtime.ipc.status import Member, OutputHealth, Snapshot, Tracking
from livebeat.timeline import BeatEvent, State, Timeline
from livebeat.tracking.performer.choices import Choices
from scripts.rig.run import wait_until

TRACKING = Tracking(120.5, 0.9, [Member("net", None, 3, 0.5, True, [1.5], [[120.5, 1.0]])])
CHECKPOINT = Choices({"offset": -20.0}, held=True, expected_bpm=90.0, level=True, one=True)
EXAMPLES = [
    messages.ApplyCommand(Command("set_bpm", 128.5), 10.25),
    messages.RequestDetail(),
    messages.SetOutputs({"midi": [{"to": "TR-8", "offset": -3}], "link": False}),
    messages.OutputNeeds(-30.0, levels=True),
    messages.LevelsMeasured([LevelFrame(2.5, (1.0, 0.5, 0.25, 0.0), ("low_onset",))]),
    messages.Quit(),
    messages.RepeatStop(),
    messages.ShowSwitches(blackout=True),
    messages.FireCue("MIDI desk", Firing(0, 2, Timing.BY_HAND), 9.5),
    messages.CuesSent(
        "MIDI desk", [Firing(0, 2, Timing.LATE)], CueMemory(0, {"a": 2}, (9, 1, 8.5), {"1": 9}), 8.5
    ),
    messages.OutputsClosed(),
    messages.Wake(),
    messages.Refused("no such file."),
    messages.Crashed("KeyError()"),
    messages.Busy(float("inf")),
    messages.Compiling("compiling"),
    messages.LearningBegun(2),
    messages.LearningFailed(2, "no beat"),
    messages.SongLearned(2, "learned/a.learned"),
    messages.Compiled(),
    messages.StdinIdle("waiting"),
    messages.InputAbsent("no input matches."),
    messages.InputFound("1 Scarlett"),
    messages.InputStarted("B\u00fchne \udcff", 5e5),
    messages.InputLost("it has stopped."),
    messages.InputEnded("the input has ended"),
    messages.Dropout(),
    messages.CommandTaken(7),
    messages.EngineReport(1.5, 3.0, Tracking(), None, [messages.Answer(7, "no beats.")], "half"),
    messages.LogLine("a line"),
    messages.EngineReport(1.5, 3.0, TRACKING, CHECKPOINT),
    messages.EngineReport(1.5, 3.0, Tracking(), None),
    messages.BeatDecided(TimedEvent(BeatEvent(Timeline(1e3 / 7, 4, 1 / 3), song_beat=None), 2, 9)),
    messages.TrackerStatus(State.LOCKED, 0.75),
    messages.BeatPlayed(BeatEvent(Timeline(120.0, 7, 1.25), 3)),
    messages.StateChanged(State.NO_SIGNAL),
    messages.ClockReport(0.5, 2.0, [OutputHealth("OSC", False, "down")], [0.1, 0.4], True, False),
    messages.RequestStatus(),
    messages.Status(Snapshot(), 12.5),
    messages.PageCommand(7, "song B\u00fchne", 10.25, 11.25),
    messages.PageAnswer(7, "there is no set list."),
]


@pytest.fixture
def ends():
    one, other = channel_pair()
    with closing(one), closing(other):
        yield one, other


@pytest.mark.parametrize("message", EXAMPLES, ids=lambda each: type(each).__name__)
def test_a_message_arrives_with_its_types(ends, message):
    ends[0].send(message)
    assert repr(list(ends[1].receive())) == repr([message])  # `==` takes a State for its text.


def test_every_message_has_an_example():
    kinds = {each for each in vars(messages).values() if is_dataclass(each)}
    defined = {each for each in kinds if issubclass(each, messages.Message)} - {messages.Report}
    assert {type(each) for each in EXAMPLES} == defined


def test_a_receiver_that_never_reads_blocks_no_sender_and_keeps_the_first_messages(ends):
    sent = [messages.LogLine(f"{number:1000}") for number in range(5000)]
    for message in sent:
        ends[0].send(message)
    received = list(ends[1].receive())
    assert 0 < len(received) < len(sent)
    assert received == sent[: len(received)]


@pytest.mark.parametrize("size", [64_970, 64_990, 70_000, 600_000, 2_000_000])
def test_a_long_message_arrives_whole_and_in_its_turn(ends, size):
    text = "".join(f"{number:10}" for number in range(size // 10))
    sent, received = [messages.Wake(), messages.LogLine(text), messages.Quit()], []
    for message in sent:
        ends[0].send(message)
    wait_until(lambda: received.extend(ends[1].receive()) or len(received) == 3, "messages", 10)
    assert received == sent


def test_a_message_whose_first_part_went_to_an_earlier_process_is_dropped_whole(ends):
    ends[0].send(messages.LogLine("a" * 70_000))
    ends[1]._socket.recv(1)
    ends[0].send(whole := messages.LogLine("b" * 70_000))
    assert list(ends[1].receive()) == [whole]
