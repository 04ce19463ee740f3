"""The steps for one cohort, from the derivatives alone."""

from collections import defaultdict
from pathlib import Path

import pandas as pd

from bids_core._version import __version__
from bids_core.derivatives.agreement import read_member_key
from bids_core.derivatives.atomic import Bundle
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.derivatives.methods_facts import pool_methods_facts
from bids_core.derivatives.output_folder import library_versions
from bids_core.derivatives.output_tables import find_table
from bids_core.derivatives.tables import read_tables
from bids_core.derivatives.trial_columns import define_amplitude_columns
from bids_core.derivatives.writer import ResultWriter
from bids_core.group.cohort import Cohort, Members, check_same_epochs
from bids_core.group.cohort_waves import write_grand_averages
from bids_core.group.decisions import make_decisions_row
from bids_core.group.grand_averages import unite_positions
from bids_core.group.participants import tabulate_participants
from bids_core.group.quality import pool_quality
from bids_core.group.statistics import compute_statistics, summarize_measures
from bids_core.notices import make_notice
from bids_core.settings.measurements import MAIN

_COLUMNS_WHEN_EMPTY = {
    "measures": ("waveform", "channel", "measure", "value", "unit", "note", "measurement"),
    "counts": ("bin", "accepted", "rejected", "percent_rejected"),
}


def analyse_group(root: Path, cohort: Cohort, key: str) -> GroupProvenance:
    included = [(result, record) for result, record in cohort.members if record.verdict().included]
    check_same_epochs([record for _, record in included])
    record = _make_record(cohort, included, key)
    record.member_keys = {result.stem: read_member_key(root, result, member) for result, member in cohort.members}
    component = record.study
    names = cohort.names
    sources = [f"bids::{result.record.as_posix()}" for result, _ in cohort.members]
    measures = _spell_channels_alike(_stack(root, cohort.members, "measures"), cohort.members)
    participants = tabulate_participants(cohort, measures)
    chosen = participants["participant_id"][participants["included"]]
    counts = _stack(root, cohort.members, "counts")
    tables = {
        "participants": participants,
        "counts": counts.assign(included=counts["participant_id"].isin(chosen)),
        "measures": measures[measures["participant_id"].isin(chosen)],
    }
    tables["summary"] = summarize_measures(tables["measures"])

    with Bundle(root, names.record) as bundle:
        writer = ResultWriter(bundle, names, sources, tuple(component.detectors))
        if included:
            tables["sitewaves"] = write_grand_averages(root, included, record, writer)
            tables["spectrum"] = _average_spectra(_stack(root, included, "spectrum"))
            if (quality := pool_quality(root, included)) is not None:
                tables["quality"] = quality
            tables["trials"] = _stack(root, included, "trials")
            tables["statistics"] = compute_statistics(tables, included, component)
            if component.behavior.conditions:
                tables["behavior"] = _stack(root, included, "behavior")
                tables["rts"] = _stack(root, included, "rts")
        for kind, table in tables.items():
            further_columns = define_amplitude_columns(component) if kind == "trials" else []
            writer.table(find_table(kind), table, further_columns)
        record.files = bundle.commit(record.model_dump(mode="json"))
    return record


def _make_record(cohort: Cohort, included: Members, key: str) -> GroupProvenance:
    records = [record for _, record in cohort.members]
    positions = unite_positions([record for _, record in included])
    settings = [record.own_settings for record in records]
    notices = list(cohort.notices)
    if fewer := [record.participant_id for _, record in included if len(record.positions) < len(positions)]:
        notices.append(make_notice("fewer_channels", participants=fewer))
    if len({record.simulated for record in records}) > 1:
        notices.append(make_notice("simulated_and_recorded"))
    if len(versions := {record.versions["bids-core"] for record in records}) > 1:
        notices.append(make_notice("several_versions", versions=sorted(versions)))
    references = {tuple(record.reference) for _, record in included or cohort.members}
    overridden = defaultdict(list)
    for record in records:
        for setting, value in record.overrides.changes.items():
            overridden[setting].append(f"{value:g}" if isinstance(value, float) else str(value))
    return GroupProvenance(
        component=cohort.component,
        session=cohort.session,
        task=cohort.task,
        key=key,
        simulated=any(record.simulated for record in records),
        versions=records[0].versions if records else library_versions(),
        all_versions=_gather_versions(cohort.members),
        group_version=__version__,
        settings=cohort.settings.as_dict(),
        positions=positions,
        n_with_fewer_sites=len(fewer),
        site=records[0].site if records else cohort.settings.measurement.channel,
        reference_electrodes=[list(names) for names in sorted(references) if names],
        recorded_hz=sorted({hz for record in records for hz in record.recorded_hz}),
        n_with_authors_files=sum(record.authors is not None for record in records),
        n_with_imported_weights=sum(record.decomposition is not None and not record.ica_key for record in records),
        n_with_listed_components=sum(each.ocular.remove is not None for each in settings),
        n_with_0_1_decomposition=sum(record.has_0_1_decomposition for record in records),
        n_with_detected_channels=sum(each.bad_channels.detect for each in settings),
        idle_detectors=[
            name for name in cohort.settings.detectors if not any(name in record.thresholds_uv for record in records)
        ],
        adaptive_limits_uv=_gather_adaptive_limits(cohort.members),
        overridden_settings=overridden,
        decisions=[make_decisions_row(record) for record in records],
        notices=notices,
        diagnoses=cohort.diagnoses,
        verdicts={record.participant_id: record.verdict() for record in records},
        handlings=[record.handling for record in records],
        accounts=pool_methods_facts(record.account for record in records),
        demographics={record.participant_id: record.demographics for record in records},
    )


def _gather_adaptive_limits(members: Members) -> dict[str, list[float]]:
    found = defaultdict(list)
    for _, record in members:
        settings = record.own_settings
        for name, limit_uv in record.thresholds_uv.items():
            if settings.is_adaptive(name):
                found[name].append(limit_uv)
    return found


def _gather_versions(members: Members) -> dict[str, list[str]]:
    found = defaultdict(set)
    for _, record in members:
        for program, version in record.versions.items():
            found[program].add(version)
    return {program: sorted(versions) for program, versions in found.items()}


def _stack(root: Path, members: Members, kind: str) -> pd.DataFrame:
    """Everyone's table of one kind, with participant_id in front."""
    if not members:
        return pd.DataFrame(columns=["participant_id", *_COLUMNS_WHEN_EMPTY[kind]])
    return read_tables({record.participant_id: root / result.file(f"{kind}.tsv") for result, record in members})


def _spell_channels_alike(measures: pd.DataFrame, members: Members) -> pd.DataFrame:
    """One recording's `FZ` is another's `Fz`, and its main site may be `T6` where the other has `P8`."""
    sites = {record.participant_id: record.site for _, record in members}
    if len(set(sites.values())) > 1:
        is_main = (measures["measurement"] == MAIN) & (measures["channel"] == measures["participant_id"].map(sites))
        measures = measures.assign(channel=measures["channel"].mask(is_main, members[0][1].site))
    first_spellings: dict[str, str] = {}
    spellings = {}
    for name in measures["channel"].unique():
        spellings[name] = first_spellings.setdefault(name.casefold(), name)
    if len(first_spellings) == len(spellings):
        return measures
    return measures.assign(channel=measures["channel"].map(spellings))


def _average_spectra(spectra: pd.DataFrame) -> pd.DataFrame:
    amplitudes = spectra.groupby("frequency_hz")["spectral_amplitude_uv"]
    return amplitudes.agg(spectral_amplitude_uv="mean", standard_error_uv="sem", n="count").reset_index()
