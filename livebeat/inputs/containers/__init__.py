"""Finds where the audio lies in a file, for the cases in which libsndfile would stop short."""
