"""The three processes of a run: the engine, the clock and the front."""
