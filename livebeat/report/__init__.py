"""The report on a show, song by song, from its journal: as text, and as one HTML page."""
