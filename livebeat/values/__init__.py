"""Reads and checks the values of settings and commands."""
