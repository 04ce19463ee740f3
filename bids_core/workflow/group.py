"""The procedure for one component's group: steps 9, 12, 14 and 16 to 19, from derivatives alone."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, fields
from pathlib import Path

import numpy as np
import pandas as pd

from bids_core.erp import statistics
from bids_core.erp.arrays import FloatArray
from bids_core.erp.averages import GrandAverage, Wave
from bids_core.erp.scores import SCORES, scoring_windows
from bids_core.errors import list_some
from bids_core.io import fif
from bids_core.io.atomic import Bundle
from bids_core.io.names import ResultNames, group_names
from bids_core.io.output_folder import library_versions
from bids_core.io.overrides import describe_decisions
from bids_core.io.records import GroupRecord, Record
from bids_core.io.tables import read_tables
from bids_core.io.writer import ResultWriter
from bids_core.settings.component import Component
from bids_core.workflow.averaging import scored_variant
from bids_core.workflow.cohorts import Cohort
from bids_core.workflow.measuring import unit_of

_AVERAGED = ("", "Lowpass", "Lateralized", "LateralizedLowpass")
_COLUMNS_WHEN_EMPTY = {
    "measures": ("waveform", "channel", "measure", "value", "unit", "note"),
    "counts": ("bin", "accepted", "rejected", "percent_rejected"),
}
_FIGURES = ("percent_rejected", "accuracy", "fewest_trials", "percent_trials_left", "heog_difference_uv")
_QUALITY_MEASURES = ("mean_amplitude", "mean_amplitude_sme", "baseline_noise")
_REMARKS = ("bad_channels", "removed_components", "overridden", "warnings")

Members = list[tuple[ResultNames, Record]]


def analyse_group(root: Path, cohort: Cohort, key: str) -> GroupRecord:
    component, names = cohort.settings, group_names(cohort.component, cohort.session)
    included = [(result, record) for result, record in cohort.members if record.verdict().included]
    record = _make_record(cohort, included, key)
    sources = [f"bids::{result.record.as_posix()}" for result, _ in cohort.members]
    measures = _stack(root, cohort.members, "measures")
    participants = _tabulate_participants(cohort, measures)
    chosen = participants["participant_id"][participants["included"]]
    counts = _stack(root, cohort.members, "counts")
    tables = {
        "participants": participants,
        "counts": counts.assign(included=counts["participant_id"].isin(chosen)),
        "measures": measures[measures["participant_id"].isin(chosen)],
    }
    tables["summary"] = _summarize(tables["measures"])

    with Bundle(root, names.record) as bundle:
        writer = ResultWriter(bundle, names, sources, tuple(component.detectors))
        if included:
            tables["sitewaves"] = _write_grand_averages(root, included, record, writer)
            tables["spectrum"] = _average_spectra(_stack(root, included, "spectrum"))
            tables["trials"] = _stack(root, included, "trials")
            tables["statistics"], tables["clusters"] = _compute_statistics(tables, included, component)
            for kind in ("behavior", "rts") if component.behavior.conditions else ():
                tables[kind] = _stack(root, included, kind)
        for kind, table in tables.items():
            writer.table(kind, table)
        bundle.commit(record.model_dump(mode="json"))
    return record


def _make_record(cohort: Cohort, included: Members, key: str) -> GroupRecord:
    records = [record for _, record in cohort.members]
    positions = _union([record.positions for _, record in included])
    settings = [record.own_settings for record in records]
    warnings = list(cohort.warnings)
    if fewer := [record.participant_id for _, record in included if len(record.positions) < len(positions)]:
        warnings.append(f"{list_some(fewer)} lack some channels, whose grand average is over the others.")
    if len({record.simulated for record in records}) > 1:
        warnings.append("Simulated and recorded data are mixed.")
    if len(versions := {record.versions["bids-core"] for record in records}) > 1:
        warnings.append(f"The results come from several versions of bids-core: {list_some(sorted(versions))}.")
    overridden = defaultdict(list)
    for record in records:
        for setting, value in record.overrides.changes.items():
            overridden[setting].append(f"{value:g}" if isinstance(value, float) else str(value))
    return GroupRecord(
        component=cohort.component,
        session=cohort.session,
        key=key,
        simulated=any(record.simulated for record in records),
        versions=records[0].versions if records else library_versions(),
        settings=cohort.settings.as_dict(),
        positions=positions,
        site=records[0].site if records else cohort.settings.measurement.channel,
        recorded_hz=sorted({hz for record in records for hz in record.recorded_hz}),
        n_with_authors_files=sum(record.authors is not None for record in records),
        n_with_imported_weights=sum(record.decomposition is not None and not record.ica_key for record in records),
        n_with_listed_components=sum(own.ocular.remove is not None for own in settings),
        n_with_detected_channels=sum(own.bad_channels.detect for own in settings),
        idle_detectors=[
            name for name in cohort.settings.detectors if not any(name in record.thresholds_uv for record in records)
        ],
        overridden_settings=overridden,
        decisions=[describe_decisions(record) for record in records],
        warnings=warnings,
    )


def _union(tables: list[dict]) -> dict:
    """All keys in order, each in the letter case that it first had."""
    first: dict[str, tuple[str, object]] = {}
    for table in tables:
        for name, value in table.items():
            first.setdefault(name.casefold(), (name, value))
    return dict(first.values())


def _stack(root: Path, members: Members, kind: str) -> pd.DataFrame:
    """Everyone's table of one kind, with participant_id in front."""
    if not members:
        return pd.DataFrame(columns=["participant_id", *_COLUMNS_WHEN_EMPTY[kind]])
    return read_tables({record.participant_id: root / result.file(f"{kind}.tsv") for result, record in members})


def _tabulate_participants(cohort: Cohort, measures: pd.DataFrame) -> pd.DataFrame:
    scored = measures[measures["waveform"] == cohort.settings.scored_wave]
    values = scored.set_index(["participant_id", "measure"])["value"].to_dict()
    rows = [
        {"participant_id": participant_id, "included": False, "reason": f"{state}: {why}", "state": state}
        for participant_id, (state, why) in cohort.absent.items()
    ]
    for _, record in cohort.members:
        verdict, evidence = record.verdict(), record.evidence
        left = [100 * evidence.accepted[name] / n for name, n in evidence.presented.items() if n]
        rows.append(
            {
                "participant_id": record.participant_id,
                "included": verdict.included,
                "reason": verdict.reason,
                "state": "analysed",
                "percent_rejected": evidence.percent_rejected,
                "accuracy": evidence.accuracy,
                "fewest_trials": min(evidence.accepted[name] for name in evidence.presented),
                "percent_trials_left": min(left, default=None),
                "heog_difference_uv": evidence.heog_difference_uv,
                **{name: values[record.participant_id, name] for name in _QUALITY_MEASURES},
                "bad_channels": " ".join(record.used.bad_channels),
                "removed_components": " ".join(map(str, record.used.removed_components)),
                "overridden": "; ".join(record.overridden()),
                "warnings": " ".join(verdict.warnings),
            }
        )
    columns = ["participant_id", "included", "reason", "state", *_FIGURES, *_QUALITY_MEASURES, *_REMARKS]
    table = pd.DataFrame(rows, columns=columns).astype(dict.fromkeys((*_FIGURES, *_QUALITY_MEASURES), float))
    return table.sort_values("participant_id", ignore_index=True)


def _write_grand_averages(root: Path, included: Members, record: GroupRecord, writer: ResultWriter) -> pd.DataFrame:
    """Write the grand averages and their standard errors, and return everyone's waves at the site."""
    component = record.study
    channels = list(_union([record.positions, *(dict.fromkeys(own.other_channels) for _, own in included)]))
    pairs = list(_union([dict.fromkeys(own.pairs) for _, own in included]))
    rows_of = {variant: pairs if "Lateralized" in variant else channels for variant in _AVERAGED}
    grand: dict[str, dict[str, GrandAverage]] = defaultdict(dict)
    at_site: list[pd.DataFrame] = []
    for result, own in included:
        files = {
            variant: fif.read_averages(root / result.average(variant))
            for variant in (*_AVERAGED, "PlusMinus", "PlusMinusLowpass")
        }
        times_ms = files[""].times_ms
        for variant, rows in rows_of.items():
            folded = [name.casefold() for name in rows]
            places = [folded.index(name.casefold()) for name in files[variant].channels]
            for name, wave in files[variant].waves.items():
                padded = np.full((len(rows), len(times_ms)), np.nan)
                padded[places] = wave.data
                if name not in grand[variant]:
                    grand[variant][name] = GrandAverage(padded.shape)
                grand[variant][name].add(padded)
        at_site += _site_waves(files, own, component)
    for variant, averages in grand.items():
        info = fif.make_info(rows_of[variant], record.positions, component)
        ordered = [(name, averages[name]) for name in component.formulas if name in averages]
        means = {name: Wave(average.mean, average.n) for name, average in ordered}
        errors = {name: Wave(average.standard_error, average.n) for name, average in ordered if average.n > 1}
        writer.averages(variant, means, info, times_ms[0], "the included participants")
        writer.averages(f"{variant}Sem", errors, info, times_ms[0], "the included participants")
    return pd.concat(at_site, ignore_index=True)


def _site_waves(files: dict[str, fif.Averages], record: Record, component: Component) -> Iterator[pd.DataFrame]:
    variant = scored_variant(component)
    columns = {
        "wave_uv": variant,
        "wave_lowpass_uv": f"{variant}Lowpass",
        "plus_minus_uv": "PlusMinus",
        "plus_minus_lowpass_uv": "PlusMinusLowpass",
    }
    for name in component.main_waves:
        found = {column: files[source].at(name, record.site) for column, source in columns.items()}
        values = {column: np.nan if wave is None else wave for column, wave in found.items()}
        yield pd.DataFrame(
            {"participant_id": record.participant_id, "waveform": name, "time_ms": files[""].times_ms} | values
        )


def _average_spectra(spectra: pd.DataFrame) -> pd.DataFrame:
    amplitudes = spectra.groupby("frequency_hz")["spectral_amplitude_uv"]
    return amplitudes.agg(spectral_amplitude_uv="mean", standard_error_uv="sem", n="count").reset_index()


def _summarize(measures: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for (waveform, measure), values in measures.groupby(["waveform", "measure"], sort=False):
        summary = statistics.summarize(values["value"].to_numpy(float), against_zero=measure.endswith("_amplitude"))
        rows.append({"waveform": waveform, "channel": values["channel"].iloc[0], "measure": measure} | asdict(summary))
    return pd.DataFrame(
        rows, columns=["waveform", "channel", "measure", *(field.name for field in fields(statistics.Summary))]
    )


def _compute_statistics(
    tables: dict[str, pd.DataFrame], included: Members, component: Component
) -> tuple[pd.DataFrame, pd.DataFrame]:
    scored, site, measures = component.scored_wave, included[0][1].site, tables["measures"]
    rows = []
    errors = measures[measures["measure"].isin([f"{score}_sme" for score in SCORES])]
    for (waveform, measure), values in errors.groupby(["waveform", "measure"], sort=False)["value"]:
        rows.append((waveform, f"{measure}_rms", np.sqrt((values**2).mean()), unit_of(measure), values.count()))

    halves = np.array([record.half_amplitudes_uv for _, record in included], float)
    reliability, n_split = statistics.compute_split_half_reliability(halves[:, 0], halves[:, 1])
    rows.append((scored, "split_half_reliability", reliability, "", n_split))

    waves = tables["sitewaves"][tables["sitewaves"]["waveform"] == scored]

    def by_participant(column: str) -> FloatArray:
        return waves[column].to_numpy().reshape(len(included), -1)

    times_ms = by_participant("time_ms")[0]
    onset, error = statistics.compute_jackknife_onset(
        by_participant("wave_lowpass_uv"), times_ms, scoring_windows(component)
    )
    rows.append((scored, "jackknife_onset_latency", onset, "ms", len(included)))
    rows.append((scored, "jackknife_onset_latency_se", error, "ms", len(included)))
    table = pd.DataFrame(rows, columns=["waveform", "measure", "value", "unit", "n"])
    table.insert(1, "channel", site)

    settings = component.statistics
    found = statistics.find_clusters(by_participant("wave_uv"), times_ms, settings.n_permutations, settings.seed)
    clusters = pd.DataFrame(map(asdict, found), columns=[field.name for field in fields(statistics.Cluster)])
    return table, clusters.assign(waveform=scored, channel=site)
