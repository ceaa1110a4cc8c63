"""The judge of the classic preset, which has the pools' mutual agreement and no network."""
