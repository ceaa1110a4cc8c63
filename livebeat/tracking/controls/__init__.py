"""Carries out the performer's commands."""
