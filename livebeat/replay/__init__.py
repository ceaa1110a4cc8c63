"""Runs a recording or an audio file through the tracker and the clock, with no real time."""
