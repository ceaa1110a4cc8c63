"""What kind of sound the input is: music, applause, talk, clapping in time, or a quiet room."""
