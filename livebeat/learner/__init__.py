"""Learns a set list's songs from their files, and keeps the set list up to date with them."""
