"""Recognises a learned song, and follows the place in it, by aligning to its rehearsal."""
