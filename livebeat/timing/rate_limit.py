"""A token bucket."""


class RateLimit:
    """Allows `per_second` on average, and up to one second's worth at once."""

    def __init__(self, per_second: float) -> None:
        self._per_second = self._allowance = per_second
        self._asked_at: float | None = None

    def allows(self, now: float, amount: float = 1) -> bool:
        """Whether there is room for `amount` at `now`, in seconds. If so, it is used up."""
        if self._asked_at is not None:
            earned = max(now - self._asked_at, 0) * self._per_second
            self._allowance = min(self._allowance + earned, self._per_second)
        self._asked_at = now
        if amount > self._allowance:
            return False
        self._allowance -= amount
        return True
