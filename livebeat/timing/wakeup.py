"""Wakes one thread from another."""

import threading


class Wakeup:
    """One thread waits, and any thread may notify it. Notifying never blocks.

    A `Queue` or an `Event` takes a lock to signal, and doubles the cost of a wake-up. A
    `SimpleQueue`'s timed wait can hang for good if the thread is held up in it.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._lock.acquire()

    def notify(self) -> None:
        try:
            self._lock.release()
        except RuntimeError:
            pass  # A notification is already pending.

    def wait(self, seconds: float) -> bool:
        """Wait up to `seconds` for a notification, and return whether one came or was pending."""
        return self._lock.acquire(timeout=max(seconds, 0))
