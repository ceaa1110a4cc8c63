"""Counts phrases, and tells of breakdowns and drops, from how the sound changes by the bar."""
