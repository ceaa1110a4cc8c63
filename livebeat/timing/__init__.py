"""Maps devices' clocks to the host's, limits rates, and wakes threads."""
