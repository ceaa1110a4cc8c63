"""Reads users' text files, and writes files so that none is lost."""
