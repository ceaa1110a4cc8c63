"""The process in which a run learns the songs that it has no cache of."""
