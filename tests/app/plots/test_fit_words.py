"""A fit's numbers, in words."""

from herbivory.app.plots.fit_words import percent


def test_no_share_is_written_as_impossible_or_certain():
    shares = 0, 1 / 200, 0.006, 0.5, 0.99, 199 / 200, 1
    assert [percent(share) for share in shares] == ["under 1%", "under 1%", "1%", "50%", "99%", "over 99%", "over 99%"]
