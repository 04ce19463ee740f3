"""Decoding over time: how well a person's bins can be told apart from the voltages over the channels.

`participant` chooses `trials` and `channels`, and `methods` deals them into `folds` for `svm`, `lda` or `crossnobis`.
`group` tests the scores over participants, in the `comparisons` that the design has.
"""

from bids_core.analyses.declaration import Analysis
from bids_core.analyses.decoding.settings import Decoding
from bids_core.analyses.decoding.tables import TABLES

ANALYSIS = Analysis(
    name="decoding",
    package=__name__,
    title="Decoding",
    settings=Decoding,
    section="decoding",
    has_named_tables=True,
    tables=TABLES,
    participant_step="participant.write_decodings",
)
