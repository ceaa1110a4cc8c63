"""Measurements. Each module is a command: `python -m scripts.benchmarks.NAME --help`."""
