"""The saved files, as Poppler and a browser show them, against matplotlib's own picture of the same figure."""

import io
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import PIL.Image
import pytest
from scipy import ndimage

from bids_core.derivatives.names import GROUP, ResultNames
from bids_core.plotting import saving
from bids_core.plotting.plot import Plot
from bids_core.plotting.saving import save_figures
from bids_core.plotting.style import BLUE, VERMILION, Look, Style
from bids_core.plotting.topography import Topography, plot_topographies
from bids_core.plotting.waves import WINDOW, Trace, WavePanel, plot_waves
from bids_core.raw.positions.templates import find_position
from bids_core.settings.sections.report import Report

DPI = 96
TIMES = np.linspace(-200, 800, 251)
SITES = ["FP1", "FP2", "F7", "Fz", "F8", "C3", "Cz", "C4", "PO7", "Pz", "PO8", "Oz"]
OF_GROUP, OF_PARTICIPANT = ResultNames(GROUP, "", "P3"), ResultNames(Path("sub-01/eeg"), "sub-01", "P3")
TEXTS = ["<b>&amp; $x^2$ ]]>", r"_a_b (\) %PDF \n", ' d="1.23456" style="a"', "−5 µV, η² ≥ Ж", "Ⓐ"]


@dataclass
class Folder:
    """In place of a bundle."""

    root: Path

    def path(self, path):
        return self.root / path.name

    def save(self, draw, names=OF_GROUP):
        """The PDF's path."""
        save_figures([Plot("figure", "", draw)], self, names)
        return self.path(names.figure("figure.pdf"))


def draw_waves(labels=("rare",), seed=0, **report):
    rng, traces = np.random.default_rng(seed), []
    for label in labels:
        wave = ndimage.gaussian_filter1d(rng.normal(0, 15, len(TIMES)), 4)
        traces.append(Trace(Look(label, VERMILION, "dashed", thickness=2), TIMES, wave, np.full(len(TIMES), 1.0)))
    traces.append(Trace(Look("with a gap", BLUE), TIMES, np.where(abs(TIMES - 300) < 99, np.nan, TIMES / 100)))
    panel = WavePanel(f"Pz {seed}", traces, (-200, 800), (-9 + seed, 9), [(300, 600)])
    return plot_waves(Style(Report(**report)), [panel], [*(trace.look for trace in traces), WINDOW])


def draw_head():
    positions = {name: tuple(find_position(name)) for name in SITES}
    values = {name: {"F7": 1.0, "PO8": -1.0}.get(name, 0) for name in SITES}
    return plot_topographies(Style(Report(width_columns=1)), [Topography("", values, positions, (-1, 1))], columns=1)


def poppler(tool, *arguments):
    if not shutil.which(tool):
        pytest.skip("needs Poppler's tools on PATH")
    done = subprocess.run([tool, *map(str, arguments)], capture_output=True, check=True)
    assert done.stderr == b""
    return done.stdout


def to_pixels(content):
    return np.asarray(PIL.Image.open(io.BytesIO(content)).convert("RGB"), float)


@pytest.mark.parametrize("quick_with", [saving.QUICK_WITH_MATPLOTLIB, None], ids=["quick", "another matplotlib"])
@pytest.mark.parametrize("kind", ["pdf", "svg"])
@pytest.mark.parametrize(("draw", "names"), [(draw_waves, OF_PARTICIPANT), (draw_head, OF_GROUP)])
def test_the_files_show_what_matplotlib_shows(request, tmp_path, monkeypatch, kind, draw, names, quick_with):
    monkeypatch.setattr(saving, "QUICK_WITH_MATPLOTLIB", quick_with)
    pdf, png = Folder(tmp_path).save(draw, names), io.BytesIO()
    draw().savefig(png, format="png", dpi=DPI)
    expected = to_pixels(png.getvalue())
    height, width, _ = expected.shape
    if kind == "pdf":
        seen = to_pixels(poppler("pdftoppm", "-r", DPI, pdf))[:height, :width]
    else:
        page = request.getfixturevalue("browser").new_page()
        page.goto(pdf.with_suffix(".svg").as_uri())
        seen = to_pixels(page.screenshot(clip={"x": 0, "y": 0, "width": width, "height": height}))

    def colors_and_ink(pixels):
        """Blurred, since each program smooths edges and shapes letters in its own way."""
        return ndimage.gaussian_filter(pixels[..., 0] - pixels[..., 2], 2), ndimage.gaussian_filter(pixels[..., 1], 5)

    below_legend = slice(DPI // 4, None)  # whose entries move with the widths of the letters
    (seen_colors, seen_ink), (colors, ink) = colors_and_ink(seen[below_legend]), colors_and_ink(expected[below_legend])
    assert np.abs(seen_colors - colors).max() < 0.3 * np.abs(colors).max()
    assert np.corrcoef(seen_ink.ravel(), ink.ravel())[0, 1] > 0.9


def test_a_map_is_red_where_it_is_positive_with_the_nose_up_and_the_left_on_the_left():
    figure, png = draw_head(), io.BytesIO()
    figure.savefig(png, format="png", dpi=figure.dpi)
    head = figure.axes[0].bbox
    pixels = to_pixels(png.getvalue())[::-1][int(head.y0) : int(head.y1), int(head.x0) : int(head.x1)]
    redness = pixels[..., 0] - pixels[..., 2]
    for is_colored, expected in ((redness > 60, [1, -1]), (redness < -60, [-1, 1])):
        up_and_right = np.argwhere(is_colored).mean(axis=0) - np.array(redness.shape) / 2
        assert np.sign(up_and_right).tolist() == expected
    assert pixels[3, 3].tolist() == [255, 255, 255]


@pytest.mark.parametrize("names", [OF_GROUP, OF_PARTICIPANT])
def test_any_text_stays_text(tmp_path, names):
    """Ⓐ is in matplotlib's STIX, and not in DejaVu Sans."""
    pdf = Folder(tmp_path).save(lambda: draw_waves([*TEXTS, "bell\x07lone\udc80end"]), names)
    expected = {*map(str.strip, TEXTS), "bell lone end"}
    assert expected <= {text.text for text in ElementTree.parse(pdf.with_suffix(".svg")).findall(".//{*}text")}
    written = poppler("pdftotext", "-raw", pdf, "-").decode()
    assert [text for text in expected if text not in written] == []
    fonts = poppler("pdffonts", pdf).decode().splitlines()[2:]
    assert not any("LastResort" in font for font in fonts)
    if names == OF_GROUP:
        assert len(fonts) >= 3
        assert all(" TrueType " in font and "yes yes yes" in font for font in fonts)


def test_a_letter_that_no_font_has_is_reported(tmp_path, caplog):
    pdf = Folder(tmp_path).save(lambda: draw_waves(["a \U0010fffc"]))
    assert "a \U0010fffc" in pdf.with_suffix(".svg").read_text(encoding="utf-8")
    assert "No installed font has the letter" in caplog.text


def test_png_and_tiff_have_the_chosen_width_and_resolution(tmp_path):
    pdf = Folder(tmp_path).save(lambda: draw_waves(width_columns=1, image_formats=["png", "TIFF"], image_dpi=120))
    for kind in ("png", "tiff"):
        with PIL.Image.open(pdf.with_suffix(f".{kind}")) as image:
            assert (image.format, image.width, round(image.info["dpi"][0])) == (kind.upper(), 3.5 * 120, 120)


def test_a_file_depends_on_no_earlier_one(tmp_path):
    def save(seed):
        pdf = Folder(tmp_path).save(lambda: draw_waves(seed=seed), OF_PARTICIPANT)
        return pdf.read_bytes(), pdf.with_suffix(".svg").read_bytes()

    first, other, again = save(1), save(2), save(1)
    assert first == again != other
