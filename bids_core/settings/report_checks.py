"""What in `[report]` does not fit its component or this computer. Saved results are not held to this."""

from collections.abc import Collection, Iterator

from bids_core.errors import list_some, spelling_hint
from bids_core.settings.component import Component
from bids_core.settings.sections.report import Report
from bids_core.settings.style_files import split_style_line
from bids_core.userfiles.labels import locate_site

MIN_MAP_SITES = 8
_ONE_COMPONENT = "under [components.NAME.report] if they are for one component"


def find_report_mistake(component: Component, other_waves: Collection[str] = ()) -> str | None:
    """The first one. `other_waves` may have a look, though the component lacks them: they are another's."""
    mistakes = (
        *_check_times(component),
        *_check_waves(component, other_waves),
        *_check_sites(component),
        *_check_histograms(component),
        *_check_noise(component),
        *_check_text(component),
        *_check_colors(component.report),
        *_check_font(component.report),
        *_check_style(component.report),
    )
    return f"report.{mistakes[0]}" if mistakes else None


def _check_times(component: Component) -> Iterator[str]:
    report, (start, end) = component.report, component.epochs.window_ms
    windows = {
        "time_limits_ms": report.time_limits_ms,
        "baseline_ms": report.baseline_ms,
        "map_window_ms": report.map_window_ms,
        "baseline_noise.window_ms": report.baseline_noise.window_ms,
        "window_noise.window_ms": report.window_noise.window_ms,
    }
    for key, window in windows.items():
        first, last = window or (start, end)
        if first < start or last > end:
            yield (
                f"{key}: {first:g} to {last:g} reaches outside the epoch, {start:g} to {end:g} ms. "
                f"Choose times inside it, {_ONE_COMPONENT}."
            )
        if last - first < 1000 / component.preprocessing.resample_hz:
            yield f"{key}: {first:g} to {last:g} is less than a sample. Times are in milliseconds."


def _check_waves(component: Component, other_waves: Collection[str]) -> Iterator[str]:
    report, waves = component.report, component.formulas
    named = {
        "map_waves": report.map_waves,
        "baseline_noise.waves": report.baseline_noise.waves,
        "window_noise.waves": report.window_noise.waves,
        "histograms.waves": report.histograms.waves,
        "map_limits_by_wave_uv": report.map_limits_by_wave_uv.keys() - other_waves,
        "colors": report.colors.keys() - other_waves,
        "line_styles": report.line_styles.keys() - other_waves,
    }
    for key, names in named.items():
        for name in sorted(set(names) - waves.keys()):
            yield f"{key}: {name} is not a bin or a wave. {spelling_hint(name, waves)}"


def _check_sites(component: Component) -> Iterator[str]:
    """Only where the settings list the channels. Otherwise a caption names those that the recordings lack."""
    report, channels = component.report, component.channels
    n_mapped = len({name.casefold() for site in report.map_channels for name in channels.members(site)})
    if 0 < n_mapped < MIN_MAP_SITES:
        yield f"map_channels: a topography needs {MIN_MAP_SITES} electrodes, and these are {n_mapped}. Add some."
    if channels.scalp == "all":
        return
    known = [*channels.scalp, *component.eog.horizontal, *component.eog.vertical, "HEOG", "VEOG"]
    named = {
        "map_channels": report.map_channels,
        "spectrum_channels": report.spectrum_channels,
        "baseline_noise.channels": report.baseline_noise.channels,
        "window_noise.channels": report.window_noise.channels,
    }
    for key, sites in named.items():
        for name in (name for site in sites for name in channels.members(site)):
            if locate_site(name, known) is None:
                yield f"{key}: {name} is not in channels.scalp. {spelling_hint(name, known)}"


def _check_histograms(component: Component) -> Iterator[str]:
    wanted, measurements = component.report.histograms, component.all_measurements
    if not wanted.measurements:
        yield 'histograms.measurements: name at least one, such as "main".'
    for name in wanted.measurements:
        if name not in measurements:
            yield f"histograms.measurements: there is no measurement {name}. {spelling_hint(name, measurements)}"
    chosen = [measurements[name] for name in wanted.measurements if name in measurements]
    waves = {wave for measurement in chosen for wave in measurement.waves}
    if "main" in wanted.measurements:
        waves |= set(component.main_waves)  # the parents have a mean amplitude
    sites = [site for measurement in chosen for site in measurement.channels]
    remedy = "Add it to that measurement, or name another in histograms.measurements."
    for wave in wanted.waves:
        if wave not in waves:
            yield f"histograms.waves: {wave} is not scored in {list_some(wanted.measurements)}. {remedy}"
    for site in wanted.channels:
        if locate_site(component.channels.spell(site), sites) is None:
            yield f"histograms.channels: {site} is not a site of {list_some(wanted.measurements)}. {remedy}"


def _check_noise(component: Component) -> Iterator[str]:
    report, formulas = component.report, component.formulas
    for wave in report.window_noise.waves:
        if wave not in component.main_waves:
            yield f"window_noise.waves: {wave} has no plus-minus average. These do: {list_some(component.main_waves)}."
    for key, noise in (("baseline_noise", report.baseline_noise), ("window_noise", report.window_noise)):
        waves = [wave for wave in noise.waves or component.main_waves if wave in formulas]
        for site in noise.channels or [component.site]:
            is_pair = component.channels.is_pair(site)
            if "/" in site and not is_pair:
                yield f"{key}.channels: {site} is not in channels.pairs."
            for wave in waves:
                if formulas[wave].is_lateralized != is_pair:
                    needs = "single sites" if is_pair else "pairs"
                    yield f"{key}: {wave} has no wave at {site}. Give {needs} as its channels, or choose other waves."


def _check_text(component: Component) -> Iterator[str]:
    measurements = component.all_measurements.values()
    scores = [score for measurement in measurements for score in measurement.scores]
    sites = [site for measurement in measurements for site in measurement.channels]
    for score in component.report.text_scores:
        if score not in scores:
            yield f"text_scores: no measurement has the score {score}. {spelling_hint(score, scores)}"
    for site in component.report.text_sites:
        if component.channels.spell(site).casefold() not in map(str.casefold, sites):
            yield f"text_sites: no measurement is at {site}. {spelling_hint(site, sites)}"


def _check_colors(report: Report) -> Iterator[str]:
    for key, colors in (("colors", report.colors), ("group_colors", report.group_colors)):
        for name, color in colors.items():
            from matplotlib.colors import is_color_like

            if not is_color_like(color):
                yield f'{key}.{name}: {color} is no colour. Give a name such as "darkred", or a code such as "#D55E00".'


def _check_font(report: Report) -> Iterator[str]:
    if not report.font:
        return
    import matplotlib
    from matplotlib.font_manager import font_family_aliases, fontManager

    installed = sorted({font.name for font in fontManager.ttflist})
    if report.font.casefold() not in {*map(str.casefold, installed), *font_family_aliases}:
        yield (
            f"font: {report.font} is not installed. {spelling_hint(report.font, installed)} After installing a font, "
            f"delete matplotlib's list of fonts in {matplotlib.get_cachedir()}."
        )


def _check_style(report: Report) -> Iterator[str]:
    for line in report.style:
        import matplotlib

        key, value = split_style_line(line)
        where = f"style or style_file: the line `{line[:100]}`"
        if key not in matplotlib.rcParamsDefault:
            yield f"{where} has no key of matplotlib's. {spelling_hint(key, list(matplotlib.rcParamsDefault))}"
            continue
        try:
            matplotlib.RcParams({key: value})
        except ValueError as error:
            yield f"{where} has a value that matplotlib refuses ({error}). A colour with # needs double quotes."
