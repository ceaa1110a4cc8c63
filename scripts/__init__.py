"""Benchmarks, training, and the rig that they and the tests run on."""
