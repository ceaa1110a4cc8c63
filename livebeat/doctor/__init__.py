"""Checks of this machine and the settings. None sends a beat, a tick or Stop to anything."""
