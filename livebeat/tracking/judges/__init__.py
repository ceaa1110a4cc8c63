"""Judges weigh the pulse that is being sent against its rivals. They only report."""
