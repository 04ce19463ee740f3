"""`[report]`'s looks, and what is refused."""

import matplotlib as mpl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.colors import to_hex

from bids_core.errors import SettingsError
from bids_core.plotting.style import BLUE, INK, PALETTE, VERMILION, Style
from bids_core.plotting.waves import WINDOW, WavePanel, plot_waves
from bids_core.settings.component import PRESENTATION
from bids_core.settings.loading import format_settings, load_settings
from bids_core.settings.sections.report import Report
from tests.plotting.test_files import draw_waves
from tests.project.test_architecture import imported_modules
from tests.support import ROOT

STYLE = Style(Report())
NAMES = [f"wave{number}" for number in range(40)]


def load(tmp_path, text):
    (tmp_path / "look.toml").write_text(text, encoding="utf-8")
    return load_settings(tmp_path / "look.toml")


@settings(max_examples=30)
@given(
    n=st.integers(1, len(NAMES)),
    colors=st.dictionaries(st.sampled_from(NAMES), st.sampled_from(["black", INK, *PALETTE[:2]])),
    dotted=st.sampled_from(NAMES),
)
def test_no_two_waves_look_alike_and_choices_are_kept(n, colors, dotted):
    looks = STYLE.choose_looks({name: name for name in NAMES[:n]}, colors, {dotted: "dotted"}, in_ink=NAMES[n - 1])
    assert len({(to_hex(look.color), look.linestyle) for look in looks.values()}) == n
    assert all(looks[name].color == color for name, color in colors.items() if name in looks)
    assert dotted not in looks or looks[dotted].linestyle == "dotted"


def test_the_usual_looks_differ_in_grey_too():
    looks = STYLE.choose_looks({name: name for name in NAMES[:3]}, {}, {}, in_ink=NAMES[2]).values()
    expected = [(to_hex(VERMILION), "solid"), (to_hex(BLUE), "dashed"), (INK, "solid")]
    assert [(look.color, look.linestyle) for look in looks] == expected


def test_a_figure_keeps_its_style_and_changes_nothing_global(tmp_path):
    with mpl.rc_context({"font.size": 20, "axes.grid": True, "svg.fonttype": "path"}):
        before = dict(mpl.rcParams.copy())
        figure = draw_waves(font="DejaVu Serif", font_size=12, style=["font.size: 5", "lines.linewidth: 3"])
        (ax,) = figure.axes
        ax.set_ylim(-100, 100)  # the new ticks are made when it is saved
        figure.savefig(tmp_path / "figure.svg")
        assert figure._repr_png_().startswith(b"\x89PNG")
        assert dict(mpl.rcParams.copy()) == before
    assert {(label.get_fontname(), label.get_size()) for label in ax.get_yticklabels()} == {
        ("DejaVu Serif", 12 * 0.833)
    }
    assert (ax.title.get_size(), ax.lines[1].get_linewidth()) == (12, 3)
    assert not ax.yaxis.get_gridlines()[0].get_visible()
    assert ">−100<" in (tmp_path / "figure.svg").read_text(encoding="utf-8")


def test_pyplot_is_not_imported():
    sources = (ROOT / "bids_core").rglob("*.py")
    assert [path.name for path in sources if any("pyplot" in module for module in imported_modules(path))] == []


def test_a_style_file_is_saved_with_the_settings(tmp_path):
    lines = [
        "# a journal's",
        'axes.facecolor: "#eeeeee"  # grey',
        "axes.prop_cycle: cycler(color='rg')",
        "backend: tkagg",
    ]
    (tmp_path / "journal.mplstyle").write_text("\n".join(lines), encoding="utf-8")
    p3 = load(tmp_path, '[report]\nstyle_file = "journal.mplstyle"')["P3"]
    (tmp_path / "journal.mplstyle").unlink()
    assert load(tmp_path, format_settings("P3", p3))["P3"] == p3
    style = Style(p3.report)
    assert (style.rc_params["axes.facecolor"], style.palette) == ("#eeeeee", ["#ff0000", "#008000"])
    assert "backend" not in style.rc_params
    assert "report" in PRESENTATION


def test_looks_at_the_top_may_name_the_waves_of_several_components(tmp_path):
    components = load(tmp_path, '[report]\ncolors = { rare = "red", faces = "blue" }\nline_styles.difference = ":"')
    assert (len(components), components["N170"].report.line_styles) == (7, {"difference": "dotted"})
    with pytest.raises(SettingsError, match="colors: rar is not a bin or a wave"):
        load(tmp_path, '[report]\ncolors.rar = "red"')
    own = '[components.P3]\nbins.Loud.codes = [11]\nreport = { colors.Loud = "red", group_colors.ADHD = "blue" }'
    assert load(tmp_path, own)["P3"].report.group_colors == {"ADHD": "blue"}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("time_limits_ms = [-200, 900]", "time_limits_ms: -200 to 900 reaches outside the epoch, -200 to 800"),
        ("baseline_ms = [-0.2, 0]", "baseline_ms: -0.2 to 0 is less than a sample"),
        ("map_window_ms = [500, 300]", "map_window_ms: the start"),
        ('map_waves = "rar"', "map_waves: rar is not a bin or a wave.*rare"),
        ('map_channels = ["Fz", "Cz"]', "map_channels: a topography needs 8 electrodes, and these are 2"),
        ("map_limits_by_wave_uv.faces = [0, 1]", "map_limits_by_wave_uv: faces is not a bin"),
        ('spectrum_channels = "Pzz"', "spectrum_channels: Pzz is not in channels.scalp.*Pz"),
        ('histograms.measurements = "late"', "histograms.measurements: there is no measurement late"),
        ('histograms.channels = "Cz"', "histograms.channels: Cz is not a site of main"),
        ("window_noise.window_ms = [700, 900]", "window_noise.window_ms: 700 to 900 reaches outside"),
        ('baseline_noise.channels = "C3/C4"', "baseline_noise.channels: C3/C4 is not in channels.pairs"),
        ('colors.rare = "rot"', "colors.rare: rot is no colour"),
        ('line_styles.rare = "wavy"', "line_styles.rare: .*dashed"),
        ('font = "DejaVu Sands"', "font: DejaVu Sands is not installed.*DejaVu Sans"),
        ("width_columns = 89", "width_columns: must be 1, 1.5 or 2"),
        ('image_formats = "jpg"', "image_formats.*png"),
        ('style_file = "none.mplstyle"', "style_file: there is no file .*none.mplstyle"),
        ('style = "line.linewidth: 2"', "style or style_file: .* no key of matplotlib's.*lines.linewidth"),
        ('style = "lines.linewidth: thick"', "style or style_file: .* a value that matplotlib refuses"),
    ],
)
def test_a_bad_look_is_refused(tmp_path, line, message):
    with pytest.raises(SettingsError, match=f"look.toml: report.{message}"):
        load(tmp_path, f"[components.P3.report]\n{line}")


def test_a_narrow_panel_of_a_whole_epoch_is_numbered_every_250_ms():
    panel = WavePanel("Pz", [], (-200, 800), (-9, 9), [])
    figure = plot_waves(Style(Report(font_size=9)), [panel] * 3, [WINDOW])
    assert [tick for tick in figure.axes[0].get_xticks() if -200 <= tick <= 800] == [0, 250, 500, 750]
