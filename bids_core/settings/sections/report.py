"""Settings of the figures. `settings/report_checks.py` holds them against the rest of a component."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, StrictInt

from bids_core.settings.base import LowerCase, Model, Name, Names, Number, Window, as_list

_LINE_STYLE_NAMES = {"-": "solid", "--": "dashed", ":": "dotted", "-.": "dashdot"}


def _spell_line_style(value: object) -> object:
    return _LINE_STYLE_NAMES.get(value.strip(), value.strip().lower()) if isinstance(value, str) else value


def _check_columns(columns: float) -> float:
    if columns not in (1, 1.5, 2):
        raise ValueError("must be 1, 1.5 or 2 columns")
    return columns


LineStyleName = Annotated[Literal["solid", "dashed", "dotted", "dashdot"], BeforeValidator(_spell_line_style)]
ImageFormat = Annotated[Literal["png", "tiff"], LowerCase]


class Histograms(Model):
    """Which scores the group's `histograms` show: a panel for each score and site, with the waves overlaid."""

    measurements: Names = ("main",)
    """`main`, or names from `[measurements]`."""
    waves: Names = ()
    """If empty, the measured wave; and of a further measurement, all of its waves."""
    channels: Names = ()
    """If empty, each measurement's first site."""


class Noise(Model):
    """What one of the group's histograms of noise shows. The noise in `measures.tsv` stays as it is.

    Noise at times or sites of your choice is worked out from the participants' files, and saved beside the figure as
    baselinenoise.tsv or windownoise.tsv.
    """

    window_ms: Window | None = None
    """The period; if not given, the epochs' baseline or the measurement window."""
    channels: Annotated[Names, Field(max_length=12)] = ()
    """The sites; the measurement site if empty."""
    waves: Annotated[Names, Field(max_length=12)] = ()
    """The measured wave and its conditions if empty. Window noise can choose only among those."""


class Report(Model):
    """The look of the figures, and what results.md reports. These keys change no number.

    results.md gives the first of `[design] measures` that a measurement has, or else its first score. It gives the
    first site, or the ANOVA over `[design] sites`. Its tables have up to 16 rows. Beyond that, it gives each factor's
    marginal means, only the lower orders of interaction, and each pair of levels over all other factors, or no
    contrasts if those are still too many. For covariates, it gives the correlations and slopes of the mean over
    conditions, and of the differences if they fit. A p near .05 has as many decimals as show its side of the limit, and
    so has an interval's end near zero.

    The overview figure has the font and width of its first component.
    """

    channels: Names = ()
    """The sites of interest; the measurement site if empty."""
    negative_up: bool = False
    """Draw negative voltages upwards."""
    time_limits_ms: Window | None = None
    """The time axis of the waves; the whole epoch if not given."""
    baseline_ms: Window | None = None
    """A baseline for the waves and topographies as drawn. If not given, the epochs', and for topographies the
    measurement's. Scores, plus-minus averages, cluster tests and further measurements keep their own. Standard errors
    are worked out again from the participants' averages; if those have changed since the group level ran, or sessions
    are pooled, the band is left out."""
    wave_limits_uv: Window = (-20, 20)
    """The voltage axis of every participant's waves."""
    difference_limits_uv: Window | None = None
    """A separate axis for every participant's difference wave. For pairs, ± a fifth of the conditions' by default."""
    group_limits_uv: Window | None = None
    """The voltage axis of the grand averages; fitted to them if not given."""
    group_difference_limits_uv: Window | None = None
    """The voltage axis of the grand average difference wave, if it is to have another."""
    eog_limits_uv: Window = (-40, 40)
    """The voltage axis of every participant's EOG averages."""
    group_eog_limits_uv: Window | None = None
    """The voltage axis of the EOG's grand averages; fitted to them if not given."""
    map_waves: Annotated[Names, Field(max_length=24)] = ()
    """The bins and waves that get a topography; the measured wave and its conditions if empty."""
    map_channels: Names = ()
    """The electrodes that the waves' topographies are made from, at least 8; all placed ones if empty."""
    map_window_ms: Window | None = None
    """The period whose mean amplitude the topographies show; the measurement window if not given."""
    map_limits_uv: Window | None = None
    """Colour limits of the conditions' topographies; symmetric and fitted if not given."""
    difference_map_limits_uv: Window | None = None
    """Colour limits of the topographies of the measured wave and of other differences."""
    map_limits_by_wave_uv: dict[Name, Window] = {}
    """Colour limits of single waves' topographies, such as `{ rare = [0, 12] }`. They win over the two keys above."""
    spectrum_channels: Annotated[Names, Field(max_length=12)] = ()
    """The sites whose spectrum is drawn; the measurement site if empty. Other clusters give their electrodes. The
    numbers are saved beside the figure, as spectrum.tsv."""
    histograms: Histograms = Histograms()
    baseline_noise: Noise = Noise()
    window_noise: Noise = Noise()
    colors: dict[Name, str] = {}
    """By bin or wave, a colour's name or code, such as `{ rare = "red", frequent = "#0072B2" }`."""
    line_styles: dict[Name, LineStyleName] = {}
    """By bin or wave: `solid`, `dashed`, `dotted` or `dashdot`."""
    group_colors: dict[str, str] = {}
    """By group of the design, its colour where the groups are laid over each other."""
    font: str | None = None
    """An installed font, such as `"Arial"`; DejaVu Sans if not given. Letters that it lacks come from another
    installed font."""
    font_size: Annotated[Number, Field(ge=4, le=24)] | None = None
    """In points; 8 if not given. The axes' numbers are a little smaller."""
    width_columns: Annotated[Number, AfterValidator(_check_columns)] | None = None
    """Every figure's width in a journal's columns: 1 (89 mm), 1.5 (140 mm) or 2 (183 mm). If not given, most have 2.
    In a narrow figure, panels move into more rows."""
    style_file: str | None = None
    """A matplotlib style file, relative to the settings file. Its lines are saved with the results, as `style`."""
    style: Names = ()
    """Lines as in a matplotlib style file, such as `["lines.linewidth: 2"]`. The keys above win over them."""
    image_formats: Annotated[tuple[ImageFormat, ...], BeforeValidator(as_list)] = ()
    """`png`, `tiff` or both: written besides each figure's PDF and SVG."""
    image_dpi: Annotated[StrictInt, Field(ge=50, le=1200)] = 300
    """Their resolution, in dots per inch."""
    text_scores: Names = ()
    """Scores that results.md reports besides each measurement's primary one, such as `["peak_latency"]`."""
    text_sites: Names = ()
    """Measured sites that results.md reports besides each measurement's first."""
