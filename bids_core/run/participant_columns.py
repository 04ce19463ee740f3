"""Reading the columns of participants.tsv that an analysis' settings name, since its steps see no raw data."""

from collections.abc import Collection, Mapping
from pathlib import Path

from bids_core.derivatives.analyses.provenance import ParticipantColumn
from bids_core.errors import BidsCoreError
from bids_core.userfiles.people import PARTICIPANTS, read_participants


def read_participant_columns(
    bids_dir: Path, people: Collection[str], names: Collection[str], earlier: Mapping[str, ParticipantColumn]
) -> dict[str, ParticipantColumn]:
    """Without the raw data, those of the `earlier` run are used. One that cannot be read has the reason."""
    has_raw_data = (bids_dir / PARTICIPANTS).exists() or any((bids_dir / person).is_dir() for person in people)
    columns = {}
    for name in names:
        if not has_raw_data and name in earlier:
            columns[name] = earlier[name]
            continue
        try:
            rows = read_participants(bids_dir, people, [name])
            columns[name] = ParticipantColumn(cells={person: rows[person][name] for person in sorted(rows)})
        except BidsCoreError as error:
            columns[name] = ParticipantColumn(problem=str(error))
    return columns
