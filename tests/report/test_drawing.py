"""What the SVG and the PDF show, as Chromium and Poppler see it; and the parts that matplotlib can check."""

import io
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import PIL.Image
import pytest
from matplotlib import colormaps
from matplotlib.ticker import MaxNLocator

from bids_core.raw.positions import find_position
from bids_core.report.drawing.colors import BLUE_TO_RED, YELLOW_TO_RED, look_up
from bids_core.report.drawing.outlines import trace
from bids_core.report.drawing.pdf import write_pdf
from bids_core.report.drawing.svg import write_svg
from bids_core.report.drawing.ticks import round_values
from bids_core.report.figures.canvas import Canvas, Key, Panel
from bids_core.report.figures.scalp import draw_map, flatten

DPI = 96
RED, BLUE, WHITE = (255, 0, 0), (0, 0, 255), (255, 255, 255)
THICK = Key("", "#ff0000", width=6)
TEXTS = ["<b>&amp; $x^2$ ]]>", r"(a) \) %PDF \n", "−5 µV, η² ≥ Ж", "目標 trials 🙂"]


def poppler(tool, canvas, *arguments):
    if not shutil.which(tool):
        pytest.skip("needs Poppler's tools on PATH")
    done = subprocess.run([tool, "-", *arguments], input=write_pdf(canvas.lay_out()), capture_output=True, check=True)
    assert done.stderr == b""
    return done.stdout


@pytest.fixture(scope="module", params=["pdf", "svg"])
def see(request):
    """A function from a canvas to its pixels."""
    page = request.getfixturevalue("browser").new_page() if request.param == "svg" else None

    def see(canvas):
        if page is None:
            picture = poppler("pdftoppm", canvas, "-r", str(DPI))
        else:
            page.set_content(f'<body style="margin: 0">{write_svg(canvas.lay_out()).partition("?>")[2]}')
            picture = page.screenshot(clip={"x": 0, "y": 0, "width": canvas.width * DPI, "height": canvas.height * DPI})
        return np.asarray(PIL.Image.open(io.BytesIO(picture)).convert("RGB"), int)

    return see


def at(pixels, *places):
    return [tuple(pixels[int(y * DPI), int(x * DPI)]) for x, y in places]


@pytest.mark.parametrize("rasterized", [False, True])
def test_lines_have_gaps_and_stay_in_their_panel(see, rasterized):
    canvas = Canvas(4, 3)
    panel = Panel(canvas, (0.5, 0.5, 3, 2), (0, 3), (0, 2))
    panel.line([-1, 1, 1.5, 2, 9], [1.5, 1.5, np.nan, 1.5, 1.5], THICK, rasterized=rasterized)
    panel.line([0, 1e9], [0, 0.25e9], THICK, rasterized=rasterized)
    panel.line([0, 1], [np.nan, np.inf], THICK, rasterized=rasterized)
    pixels = (see(canvas) / 5).round() * 5  # resampling an image is off by one
    assert at(pixels, (0.4, 1), (0.6, 1), (1.4, 1), (2, 1), (3.4, 1), (3.6, 1)) == [WHITE, RED, RED, WHITE, RED, WHITE]
    assert at(pixels, (2.5, 2), (2.5, 1.9), (2.5, 2.1)) == [RED, WHITE, WHITE]


def test_dashes_bands_markers_and_their_order(see):
    canvas = Canvas(4, 3)
    canvas.line([0, 4], [0.2, 0.2], Key("", "#ff0000", (0, (12, 6)), width=6))
    canvas.line([0, 4], [0.6, 0.6], THICK)
    canvas.polygon([1, 2, 2, 1], [0.4, 0.4, 0.8, 0.8], "#0000ff")
    canvas.polygon([3, 4, 4, 3], [0.4, 0.4, 0.8, 0.8], "#0000ff", zorder=3, alpha=0.2)
    Panel(canvas, (0, 1, 4, 1), (0, 4), (0, 1)).band(range(5), 0.2, [0.8, 0.8, np.nan, 0.8, 0.8], "#0000ff")
    for x, marker in enumerate("osD", 1):
        canvas.line([x, np.nan], [2.5, 2.5], Key("", "#0000ff", marker=marker), markersize=36, markeredgewidth=0)
    pixels = see(canvas)
    assert at(pixels, (0.9, 0.2), (1.1, 0.2), (1.4, 0.2), (1.6, 0.2)) == [RED, WHITE, WHITE, RED]
    assert at(pixels, (1.5, 0.6), (1.5, 0.45)) == [RED, BLUE]
    assert np.abs(np.subtract(at(pixels, (3.5, 0.6), (3.5, 0.45)), [(204, 0, 51), (204, 204, 255)])).max() <= 1
    assert at(pixels, (0.5, 1.5), (2, 1.5), (3.5, 1.5)) == [BLUE, WHITE, BLUE]
    areas = [1 - pixels[2 * DPI :, x * DPI - 48 : x * DPI + 48, 0].mean() / 255 for x in (1, 2, 3)]
    assert areas == pytest.approx([np.pi / 16, 1 / 4, 1 / 4], rel=0.05)


def test_many_points_as_pixels_lie_in_place_and_darken_each_other(see):
    canvas = Canvas(3, 2)
    style = {"markersize": 18, "alpha": 0.5, "rasterized": True}
    canvas.line([0.5, 2, 2], [0.5, 1.5, 1.5], Key("", "#0000ff", marker="o"), **style)
    reds = [red for red, _, _ in at(see(canvas), (0.5, 0.5), (2, 1.5), (0.5, 1.5), (0.7, 0.5))]
    assert reds == pytest.approx([127, 64, 255, 255], abs=2)


def test_text_is_anchored_and_turned_below_the_legend(see):
    canvas = Canvas(4, 3, [Key("legend", "#000000")])
    canvas.text(2, 0.5, "HHHH", 20, ha="left", color="#ff0000")
    canvas.text(2, 1, "HHHH", 20, ha="right", color="#00ff00")
    canvas.text(1, 1.5, "HHHH", 20, ha="right", rotation=90, color="#0000ff")
    pixels = see(canvas)
    inked = [np.argwhere((pixels == color).all(axis=-1)) / DPI + (canvas.top, 0) for color in 255 * np.eye(3)]
    (left, right, turned), length = [(*own.min(axis=0), *own.max(axis=0)) for own in inked], 0.82
    assert left == pytest.approx((0.4, 2, 0.6, 2 + length), abs=0.06)
    assert right == pytest.approx((0.9, 2 - length, 1.1, 2), abs=0.06)
    assert turned == pytest.approx((1.5, 0.9, 1.5 + length, 1.1), abs=0.06)
    assert pixels[: int(-canvas.top * DPI)].min() < 100


@pytest.mark.parametrize(("site", "right", "up"), [("F7", -1, 1), ("PO8", 1, -1)])
def test_maps_are_round_with_the_nose_up_and_the_left_on_the_left(see, site, right, up):
    names = "FP1 FP2 F7 Fz F8 C3 Cz C4 PO7 Pz PO8 Oz".split()  # noqa: SIM905
    canvas, sites = Canvas(2, 2), flatten({name: tuple(find_position(name)) for name in names})
    draw_map(canvas, (1, 1), 0.8, list(sites.values()), np.array([name == site for name in names], float), (-1, 1))
    pixels = see(canvas)
    rows, columns = np.nonzero(pixels[..., 0] - pixels[..., 2] > 60)
    assert (np.sign(columns.mean() - DPI), np.sign(DPI - rows.mean())) == (right, up)
    assert at(pixels, (0.25, 0.25), (1.75, 1.75)) == [WHITE, WHITE]


@pytest.mark.parametrize("side", [2, 200])
def test_images_keep_their_colours_and_their_way_up(see, side):
    canvas, colors = Canvas(2, 2), np.array([[RED, BLUE], [(10, 20, 30), WHITE]])
    canvas.image(colors.repeat(side, axis=0).repeat(side, axis=1), 0.5, 0.5, 1, 1)
    seen = at(see(canvas), (0.55, 0.55), (1.45, 0.55), (0.55, 1.45), (1.45, 1.45))
    assert np.abs(seen - colors.reshape(4, 3)).max() <= 1


def with_texts():
    canvas = Canvas(4, 3)
    for row, text in enumerate([*TEXTS, "bell\x07and\x00lone\udc80end"], 1):
        canvas.text(2, row / 2, text, weight="bold" if row == 2 else "normal", style="italic" if row == 3 else "normal")
    return canvas


def test_any_text_stays_text():
    expected = [*TEXTS, "bell and lone end"]
    svg = ElementTree.fromstring(write_svg(with_texts().lay_out()).encode())
    assert [text.text for text in svg.findall("{*}text")] == expected
    assert [line for line in poppler("pdftotext", with_texts(), "-").decode().splitlines() if line] == expected


def test_hebrew_runs_from_right_to_left_in_a_pdf():
    canvas = Canvas(4, 1)
    canvas.text(2, 0.5, "צליל נדיר")
    assert "צליל נדיר" in poppler("pdftotext", canvas, "-").decode()


def test_all_fonts_are_embedded_as_truetype():
    fonts = [line.split() for line in poppler("pdffonts", with_texts()).decode().splitlines()[2:]]
    assert {font[0].partition("+")[2] for font in fonts} == {"DejaVuSans", "DejaVuSans-Bold", "DejaVuSans-Oblique"}
    assert {(font[1], font[3]) for font in fonts} == {("TrueType", "yes")}


def test_a_pdf_does_not_depend_on_the_time_or_on_earlier_ones(monkeypatch):
    first, other = write_pdf(with_texts().lay_out()), Canvas(1, 1)
    other.text(0, 0, "quite other letters: ÆØÅ")
    write_pdf(other.lay_out())
    monkeypatch.setattr("time.time", lambda: 1e9)
    assert write_pdf(with_texts().lay_out()) == first


def test_simplified_lines_stay_within_the_tolerance():
    random, x = np.random.default_rng(0), np.arange(300) * 20.0
    smooth = x + 900j * np.sin(x / 700)
    there_and_back = np.array([0, 500, 1000, 400], complex)
    lines = [
        smooth,
        x + 1j * random.normal(0, 8, 300),
        np.cumsum(random.normal(0, 9, (300, 2)) @ [1, 1j]),
        there_and_back,
    ]
    traced = trace(lines, reach=1e5, tolerance=5)
    for line, (piece,) in zip(lines, traced, strict=True):
        corners = np.array(piece, float).view(complex)
        starts, strokes = corners[:-1], np.diff(corners)
        along = ((line[:, None] - starts) / strokes).real.clip(0, 1)
        assert np.abs(line[:, None] - starts - along * strokes).min(axis=1).max() <= 5 + 0.5**0.5
        assert corners[[0, -1]].tolist() == line[[0, -1]].round().tolist()
    assert len(traced[0][0]) / 2 < len(smooth) / 5


def test_ticks_are_matplotlibs():
    random = np.random.default_rng(0)
    limits = [(-200, 800), (-10, 15), (0, 1), (0, 5), (0, 0.3), (0, 1.08), (-0.5, 0.5), (280, 299.996)]
    limits += [sorted(random.normal(random.choice([0, 5]), 1, 2) * 10 ** random.uniform(-3, 4)) for _ in range(200)]
    for low, high in limits:
        for most, whole in ((2, False), (5, False), (5, True), (13, False)):
            expected = MaxNLocator(most, steps=[1, 2, 5, 10], integer=whole).tick_values(low, high)
            assert round_values(low, high, most, whole) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(("scale", "name"), [(BLUE_TO_RED, "RdBu_r"), (YELLOW_TO_RED, "YlOrRd")])
def test_colour_scales_are_matplotlibs(scale, name):
    shares = np.append(np.linspace(-0.1, 1.1, 999), np.nan)
    assert np.abs(look_up(shares, scale).astype(int) - colormaps[name](shares, bytes=True)[:, :3]).max() <= 1
