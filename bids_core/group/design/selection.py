"""Which measurements, channels and scores a design tests: those that every one of its cells has."""

from collections.abc import Iterator

from bids_core.errors import SettingsError, list_some, spelling_hint
from bids_core.notices import Notice, make_notice
from bids_core.settings.component import Component
from bids_core.settings.measurements import MAIN, Measurement
from bids_core.settings.sections.design import Levels


def list_cell_waves(component: Component) -> dict[str, Levels]:
    return component.design.cells or {component.scored_wave: {}}


def list_tested_sites(component: Component) -> list[tuple[Measurement, str]]:
    sites = []
    for measurement in component.all_measurements.values():
        if _list_available(measurement, component):
            sites += [(measurement, site) for site in measurement.channels]
    return sites


def list_tested_scores(component: Component) -> list[tuple[str, str, str]]:
    """The measurement, channel and name of each score that the design tests."""
    chosen = component.design.measures
    scores = []
    for measurement, site in list_tested_sites(component):
        for score in _list_available(measurement, component):
            if not chosen or score in chosen:
                scores.append((measurement.name, site, score))
    return scores


def check_scores(component: Component) -> None:
    design = component.design
    waves = list_cell_waves(component)
    if len({component.formulas[wave].is_lateralized for wave in waves}) > 1:
        raise SettingsError("design.cells mixes waves of channel pairs with waves of single channels. Keep one kind.")
    if design.behavior and not component.behavior.conditions:
        raise SettingsError(
            "design.behavior: the component has no [behavior] conditions. Add them, and run the participant level."
        )
    available: list[str] = []
    for measurement in component.all_measurements.values():
        available += [score for score in _list_available(measurement, component) if score not in available]
    remedy = f"Add a measurement that gives it for {list_some(waves)}, and run the participant level."
    if not available:
        raise SettingsError(f"design.cells: there is no score that every cell has. {remedy}")
    for score in design.measures:
        if score not in available:
            raise SettingsError(
                f"design.measures: not every cell has {score}. {remedy} {spelling_hint(score, available)}"
            )
    tested = {name for name, _, _ in list_tested_scores(component)}
    if design.sites and not any(_has_sites(component.all_measurements[name], component) for name in tested):
        raise SettingsError(
            f"design.sites: no tested measurement has all of {list_some(design.sites)} among its channels. Add them "
            "to one, and run the participant level."
        )


def warn_of_untested(component: Component) -> Iterator[Notice]:
    waves = list_cell_waves(component)
    for measurement in component.all_measurements.values():
        name = measurement.name
        if not _list_available(measurement, component):
            lacking = [wave for wave in waves if wave not in measurement.waves]
            yield make_notice("measurement_untested", measurement=name, waves=lacking)
        elif measurement.name != MAIN and not _has_sites(measurement, component):
            yield make_notice("sites_tested_alone", measurement=name)


def _has_sites(measurement: Measurement, component: Component) -> bool:
    return {site.casefold() for site in component.design.sites} <= {site.casefold() for site in measurement.channels}


def _list_available(measurement: Measurement, component: Component) -> tuple[str, ...]:
    """The scores that this measurement gives for every cell."""
    waves = list_cell_waves(component)
    if set(waves) <= set(measurement.waves):
        return measurement.scores
    # The main measurement also takes the mean amplitude of every wave of its kind.
    is_same_kind = component.formulas[next(iter(waves))].is_lateralized == measurement.is_lateralized
    if measurement.name == MAIN and is_same_kind:
        return ("mean_amplitude",)
    return ()
