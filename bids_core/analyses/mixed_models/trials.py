"""The table that a model is fitted to: everyone's trials, with the columns that its formula names."""

from dataclasses import dataclass

import pandas as pd

from bids_core.analyses import list_offered_trial_columns
from bids_core.analyses.declaration import Analysis
from bids_core.analyses.mixed_models.cautions import PARTICIPANT
from bids_core.analyses.mixed_models.columns import ENTITIES, find_trial_column, list_design_factors, list_trial_columns
from bids_core.analyses.mixed_models.formula import ModelError, parse_model_formula
from bids_core.analyses.mixed_models.settings import MixedModel
from bids_core.derivatives.analyses.data import GroupData, ParticipantData
from bids_core.derivatives.design_provenance import DesignProvenance, Person
from bids_core.errors import BidsCoreError, find_similar, list_some
from bids_core.notices import Notice, make_notice
from bids_core.settings.component import Component
from bids_core.settings.sections.design import Levels, list_factors

Models = dict[str, MixedModel]


@dataclass(frozen=True)
class Recording:
    person: Person
    data: ParticipantData[Models]
    levels: Levels
    """The levels of the design's factors of groups, sessions and tasks."""
    trials: pd.DataFrame


def read_recordings(data: GroupData[Models]) -> list[Recording]:
    """Each once, although the one session of a group that was measured once fills several cells of the design."""
    design = data.design
    of_waves = list_factors(data.component.design.cells)
    recordings = {}
    for person in design.tested:
        unknown = list(of_waves)
        if person.group in design.measured_once:
            unknown += design.session_factors
        for occasion, stems in person.results.items():
            cell = next(cell for cell in design.cells.values() if cell.occasion == occasion)
            levels = {factor: level for factor, level in cell.levels.items() if factor not in unknown}
            for stem in stems:
                opened = data.open(stem)
                recordings[stem] = Recording(
                    person, opened, design.groups[person.group] | levels, opened.table("trials")
                )
    return list(recordings.values())


def collect_trials(
    name: str, model: MixedModel, recordings: list[Recording], data: GroupData[Models]
) -> tuple[pd.DataFrame, list[Notice]]:
    """A row for each trial in the model's bins, with participant_id and the formula's columns; and any warnings."""
    component = data.component
    names = parse_model_formula(model.formula).columns
    table = pd.DataFrame()
    for column in dict.fromkeys([PARTICIPANT, "bins", *names]):
        table[column] = _collect_column(column, recordings, data)
    memberships = [set(cell.split(",")) for cell in table["bins"]]

    # As in trials.tsv, a trial of several bins counts for the first, and the scored wave's bins come first.
    ranked = list(dict.fromkeys(model.bins or (*component.main_bins, *component.bins)))
    first_bins = [next((each for each in ranked if each in bins), None) for bins in memberships]
    table["bin"] = pd.Categorical(first_bins, ranked if model.bins else list(component.bins))
    for factor in list_factors(component.design.cells):
        if factor in names and find_trial_column(factor, component) is None:
            table[factor] = _find_cell_levels(factor, memberships, component)

    levels = [each for each in ranked if model.bins or each in first_bins]
    n_in_several = sum(len(bins.intersection(levels)) > 1 for bins in memberships)
    notices = []
    if "bin" in names and n_in_several:
        notices.append(make_notice("model_bins_overlap", model=name, n_trials=n_in_several, bins=levels))
    return table[table["bin"].notna()], notices


def _collect_column(name: str, recordings: list[Recording], data: GroupData[Models]) -> pd.Series:
    component = data.component
    if name != PARTICIPANT and (column := find_trial_column(name, component)):
        return _stack(column, recordings, component)

    n_trials = [len(recording.trials) for recording in recordings]
    people = [recording.person.participant_id for recording in recordings]
    if name == PARTICIPANT:
        values = pd.Series(people)
    elif name in list_design_factors(component):
        values = _as_design_factor(name, recordings, data.design)
    elif name in ENTITIES:
        labels = [recording.data.provenance.entities.get(ENTITIES[name]) for recording in recordings]
        values = pd.Series(labels, dtype="category")
    else:
        values = pd.Series(people).map(_read_participant_column(name, data))
    return values.repeat(n_trials).reset_index(drop=True)


def _stack(column: str, recordings: list[Recording], component: Component) -> pd.Series:
    offered_by = list_offered_trial_columns(component).get(column)
    parts, lacking = [], []
    for recording in recordings:
        trials = _read_offered(offered_by, recording, component) if offered_by else recording.trials
        if column in trials:
            parts.append(trials[column])
        else:
            lacking.append(recording.data.provenance)
    if lacking:
        stems = list_some((provenance.stem for provenance in lacking), 3)
        releases = list_some(sorted({provenance.release for provenance in lacking}))
        raise ModelError(
            f"the trials of {stems}, from bids-core {releases}, have no column {column}. Run the participant level "
            "with these settings, and then the group level"
        )
    return pd.concat(parts, ignore_index=True)


def _read_offered(analysis: Analysis, recording: Recording, component: Component) -> pd.DataFrame:
    """Another analysis' table, with the rows of the recording's trials. Empty unless it has these settings."""
    if analysis.settings_in(recording.data.component) != analysis.settings_in(component):
        return pd.DataFrame()
    try:
        offered = recording.data.reader.table(analysis.offered_trials, recording.person.participant_id)
    except BidsCoreError:
        return pd.DataFrame()
    return offered.set_index("epoch").reindex(recording.trials["epoch"])


def _as_design_factor(factor: str, recordings: list[Recording], design: DesignProvenance) -> pd.Series:
    levels = [recording.levels.get(factor) for recording in recordings]
    return pd.Series(pd.Categorical(levels, (design.between | design.within)[factor]))


def _find_cell_levels(factor: str, memberships: list[set[str]], component: Component) -> pd.Categorical:
    """Each trial's level: that of the cells whose waves it is in, if they agree."""
    cells, formulas = component.design.cells, component.formulas
    bins_of_wave = {wave: set(formulas[wave].bins) for wave in cells}
    levels = []
    for bins in memberships:
        found = {cells[wave][factor] for wave in cells if bins & bins_of_wave[wave]}
        levels.append(found.pop() if len(found) == 1 else None)
    return pd.Categorical(levels, list_factors(cells)[factor])


def _read_participant_column(name: str, data: GroupData[Models]) -> dict[str, str]:
    """By participant_id, the cell."""
    column = data.saved.participant_columns[name]
    if not column.problem:
        return column.cells
    if similar := find_similar(name, list_trial_columns(data.component), cutoff=0.75):
        raise ModelError(f"there is no column {name}. Did you mean {similar[0]}?")
    raise ModelError(
        f"{name} is no column of trials.tsv, to which [events] keep adds those of events and logs, and it cannot be "
        f"read from participants.tsv: {column.problem}"
    )
