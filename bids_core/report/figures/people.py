"""Averaging the participants' waves again, for what the group's files do not hold."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from bids_core.derivatives.atomic import read_manifest
from bids_core.derivatives.fif import Averages, read_averages
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.derivatives.names import ResultNames, scored_variant
from bids_core.derivatives.tables import read_table
from bids_core.erp.averages import GrandAverage, Wave
from bids_core.report.figures.windows import rebase
from bids_core.settings.component import Component
from bids_core.userfiles.labels import locate_site

SAME_UV = 1e-3
"""Two averages of the same people differ by less, though the files are in single precision."""
NO_ERRORS = " A standard error is missing where it cannot be worked out on the plots' baseline from the people's files."

WaveSources = Iterable[tuple[Path, Mapping[str, str]]]
"""For each person a file of averages, and by grand average the wave that goes into it."""


def find_included(root: Path, record: GroupProvenance) -> dict[str, ResultNames]:
    """By participant, the results that the group's were made from."""
    table = read_table(root / record.names.file("participants.tsv"))
    included = set(table["participant_id"][table["included"]])
    sidecar = read_manifest(root, record.names.file("participants.json")) or {}
    paths = (Path(source.removeprefix("bids::")) for source in sidecar.get("Sources", []))
    return {
        path.parts[0]: ResultNames(path.parent, path.name.rpartition("_desc-")[0], record.component)
        for path in paths
        if path.parts[0] in included
    }


def find_unchanged(root: Path, record: GroupProvenance, site_waves: pd.DataFrame) -> dict[str, ResultNames]:
    """Of the included, those whose files still hold the scored wave that is in the group's sitewaves.tsv."""
    wave, variant = record.study.scored_wave, scored_variant(record.study)
    rows = site_waves[site_waves["waveform"] == wave]
    then = {person: values.to_numpy(float) for person, values in rows.groupby("participant_id")["wave_uv"]}
    unchanged = {}
    for person, names in find_included(root, record).items():
        now = read_averages(root / names.average(variant)).at(wave, record.site)
        if now is not None and len(now) == len(then.get(person, ())) and np.allclose(now, then[person], atol=SAME_UV):
            unchanged[person] = names
    return unchanged


def average_people(sources: WaveSources, like: Averages, component: Component) -> dict[str, GrandAverage]:
    """On the plots' baseline, with the channels and times of `like`."""
    shape = (len(like.channels), len(like.times_ms))
    grand: dict[str, GrandAverage] = {}
    for path, waves in sources:
        person = rebase(read_averages(path), component)
        if len(person.times_ms) != shape[1]:
            continue
        rows = [locate_site(name, person.channels) for name in like.channels]
        for name, wave in waves.items():
            if wave in person.waves:
                data = [np.full(shape[1], np.nan) if row is None else person.waves[wave].data[row] for row in rows]
                grand.setdefault(name, GrandAverage(shape)).add(np.array(data))
    return grand


def compute_errors(sources: WaveSources, means: Averages, component: Component) -> Averages:
    """The standard errors on the plots' baseline, which cannot be had from those on the epochs'.

    There is none for a wave whose people's files no longer give the mean that is drawn.
    """
    errors = {
        name: Wave(again.standard_error, again.n)
        for name, again in average_people(sources, means, component).items()
        if name in means.waves
        and 1 < again.n == means.waves[name].n
        and np.allclose(again.mean, means.waves[name].data, atol=SAME_UV, equal_nan=True)
    }
    return replace(means, waves=errors)
