"""One spelling for an event code."""

from bids_core.settings.base import normalize_code


def test_an_accent_of_its_own_is_joined_to_its_letter():
    assert normalize_code("cafe\N{COMBINING ACUTE ACCENT}") == "caf\N{LATIN SMALL LETTER E WITH ACUTE}"
