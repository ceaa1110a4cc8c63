"""Feeds damaged files and packets to the readers that livebeat has of its own."""
