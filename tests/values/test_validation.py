from livebeat.values import validation


def test_a_wrong_name_among_thousands_gives_a_short_error():
    names = [f"song {number:04}" for number in range(2000)]
    text = str(validation.unknown("song", "xyz", names))
    assert text.endswith("song 0052, song 0053 and 1946 more.")
    assert str(validation.unknown("song", "xyz", names[:2])).endswith(": song 0000, song 0001.")
