"""A recorded run on disk: its audio, and every step that the tracker took with it."""
