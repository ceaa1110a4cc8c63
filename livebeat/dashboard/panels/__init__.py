"""The parts of the screen. Each is a function from a view and a size to lines of text."""
