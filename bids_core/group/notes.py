"""The column `note` of the group's tables."""


def join_notes(*notes: str) -> str:
    return "; ".join(note for note in notes if note)


def remark_on_absent(n: int, n_included: int) -> str:
    """For a statistic over `n` people. Empty if that is all who are included, or no one."""
    if 0 < n < n_included:
        return f"from the {n} of {n_included} participants who have a value"
    return ""
