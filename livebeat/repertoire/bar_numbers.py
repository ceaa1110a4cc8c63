"""The numbers that a song's bars may have. A pickup is bar 0."""

from livebeat.values import validation

LAST_BAR = 9999
read_bar = validation.whole(0, LAST_BAR)
