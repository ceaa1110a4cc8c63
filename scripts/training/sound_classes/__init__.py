"""Trains the classifier that tells music from applause, talk, clapping in time and quiet."""
