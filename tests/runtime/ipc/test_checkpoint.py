from livebeat.runtime.ipc.checkpoint import EngineCheckpoint
from livebeat.runtime.ipc.messages import EngineReport, InputFound
from livebeat.runtime.ipc.status import Tracking
from livebeat.tracking.performer.choices import Choices


def report(checkpoint, **shown):
    return EngineReport(0.0, 3.0, Tracking(**shown), checkpoint)


def test_a_restart_takes_the_tracker_s_checkpoint_and_nothing_from_the_display():
    kept, checkpoint = EngineCheckpoint(), Choices({"offset": -20.0}, held=True)
    kept.take(report(checkpoint, settings={"offset": 99.0}, held=False))
    assert kept.tracker == checkpoint


def test_an_engine_that_has_yet_to_resume_leaves_the_checkpoint_alone():
    kept = EngineCheckpoint(tracker=Choices(held=True))
    kept.take(report(None))
    assert kept.tracker == Choices(held=True)


def test_a_new_input_keeps_the_commanded_settings():
    kept = EngineCheckpoint(tracker=(choices := Choices({"offset": -20.0})))
    kept.take(InputFound("1 Scarlett"))
    kept.forget_input()
    assert (kept.identity, kept.tracker) == (None, choices)
