"""Private audio servers and independent receivers, for the tests and the benchmarks."""
