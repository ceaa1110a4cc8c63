"""Where beats go. Each output runs in a thread of its own, in the clock process."""
