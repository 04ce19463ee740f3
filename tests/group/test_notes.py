"""The scores' notes, as the group's tables and the paper's text sum them up."""

from bids_core.group.notes import count_notes


def test_notes_that_differ_only_in_their_number_of_epochs_are_told_once():
    notes = [f"PO8 was interpolated in {n_epochs} of the epochs" for n_epochs in (2, 15, 9)]
    notes += ["", "PO7 was interpolated in 40 of the epochs"]
    assert count_notes(notes) == (
        "for 3 of the scores, PO8 was interpolated in up to 15 of the epochs; "
        "for 1 of the scores, PO7 was interpolated in 40 of the epochs"
    )


def test_a_remark_is_counted_whatever_else_its_note_says():
    notes = ["at the edge", "no peak; the extreme is used; at the edge", "at the edge"]
    assert count_notes(notes) == "for 3 of the scores, at the edge; for 1 of the scores, no peak; the extreme is used"
