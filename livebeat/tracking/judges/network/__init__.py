"""The default judge, which scores each pulse against the network's outputs."""
