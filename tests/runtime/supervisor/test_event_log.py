import os

from livebeat.runtime.supervisor.event_log import EventLog, Writer
from scripts.rig.run import wait_until


def test_a_blocked_stream_drops_lines_whole_and_is_taken_up_again():
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    writer, line = Writer(writing), "x" * 5000
    for _ in range(2000):
        writer.write(line)
    assert writer.failed
    with open(reading) as stream:
        assert {stream.readline() for _ in range(200)} == {f"{line}\n"}
        writer.write("last")
        while (text := stream.readline()) != "last\n":
            assert text == f"{line}\n"
    writer.close()
    os.close(writing)


def test_a_fault_is_logged_once_until_it_has_mended(capfd):
    event_log = EventLog(to_stderr=True, as_json=False)
    event_log.release()
    for text, well in [("gone", False), ("no match", False), ("back", True), ("\x1b[2J", False)]:
        event_log.log_change("port", text, state=well)
    heard = []
    wait_until(lambda: heard.extend(capfd.readouterr().err.splitlines()) or len(heard) > 2, "lines")
    event_log.close()
    assert [line.split(" ", 1)[1] for line in heard] == ["gone", "back", "\ufffd[2J"]


def test_the_level_thins_the_stream_but_not_the_screen_and_a_warning_is_an_entry(capfd):
    event_log, entries = EventLog(to_stderr=True, as_json=False, level="warning"), []
    event_log.listeners.append(entries.append)
    event_log.release()
    event_log.log("100% fine")
    event_log.warn("%s is down")
    heard = []
    wait_until(lambda: heard.extend(capfd.readouterr().err.splitlines()) or heard, "a line")
    event_log.close()
    assert [line.split(" ", 1)[1] for line in heard] == ["warning: %s is down"]
    assert [line.split(" ", 1)[1] for line in event_log.events] == ["100% fine", "%s is down"]
    assert [(each.event, each["text"]) for each in entries] == [("warning", "%s is down")]
