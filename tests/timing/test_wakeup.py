import threading

from livebeat.timing.wakeup import Wakeup


def test_notifications_are_kept_until_a_wait_and_count_as_one():
    wakeup = Wakeup()
    assert not wakeup.wait(-1)
    wakeup.notify()
    wakeup.notify()
    assert wakeup.wait(0)
    assert not wakeup.wait(0.01)


def test_a_notification_from_another_thread_ends_a_wait():
    wakeup = Wakeup()
    threading.Timer(0.01, wakeup.notify).start()
    assert wakeup.wait(60)
