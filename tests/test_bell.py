import threading

from livebeat.bell import Bell


def test_rings_are_kept_until_a_wait_and_heard_as_one():
    bell = Bell()
    assert not bell.wait(-1)
    bell.ring()
    bell.ring()
    assert bell.wait(0)
    assert not bell.wait(0.01)


def test_a_ring_from_another_thread_ends_a_wait():
    bell = Bell()
    threading.Timer(0.01, bell.ring).start()
    assert bell.wait(60)
