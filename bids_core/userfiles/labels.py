"""BIDS labels as people type them."""


def same_label(one: str, other: str) -> bool:
    """Labels are equal but for letter case and, in a number, leading zeros."""
    return one.casefold() == other.casefold() or (one.isdecimal() and other.isdecimal() and int(one) == int(other))
