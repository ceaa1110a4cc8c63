"""The songs that a band plays: set lists, and what is learned from rehearsal recordings."""
