"""The files that explain an output folder to its reader: the README, and the entries of the warnings."""

from pathlib import Path

from bids_core._version import __version__
from bids_core.derivatives import names
from bids_core.derivatives.atomic import write_atomically

_README = """\
ERP results made by bids-core.

WHERE TO BEGIN

Open group.html in a browser. It has the grand averages and the statistics, says who needs a look, and
leads to each person's page. If it is not there yet, run the same command with group in place of
participant. The pages link each warning to its cause and remedy, in warnings.html.

ONE PERSON: FIVE FILES MATTER

Each person has some 70 files for each component. For sub-001 and a component named P3, you need these:

  sub-001.html               The report. Check the cleaning here, and overrule it where it is wrong.

  and in sub-001/eeg/ (with sessions, in sub-001/ses-*/eeg/):
  *_desc-P3_measures.tsv     The scores: amplitudes, latencies and their measurement errors.
  *_desc-P3_counts.tsv       How many trials each bin kept, and what rejected the others.
  *_desc-P3_ave.fif          The averages: each bin and each difference wave. A contralateral minus
                             ipsilateral wave, as of N2pc and LRP, is in *Lateralized_ave.fif instead.
  *_desc-P3_epo.fif          The corrected epochs. The rejected ones are in it too: in MNE-Python,
                             use epochs["not rejected"].

The others are the figures, the numbers behind the report, and a .json file that describes each. Keep
them: the group level and later runs read them. Files from --export, such as ERPLAB's .erp, are here too.

THE GROUP, IN group/

  desc-P3_participants.tsv   Who is included, and why the others are not.
  desc-P3_measures.tsv       The included people's scores, for your statistics program.
  desc-P3_summary.tsv        Their means, intervals and t tests. With a [design], the tests of groups and
                             factors are in desc-P3_anova.tsv and desc-P3_contrasts.tsv.
  decisions.tsv              Everyone's bad channels, removed ICA components and inclusion. To change
                             them, edit a copy and give that to --overrides.
  methods.md, results.md     Drafts for the paper. Any text editor opens them.
  figures/                   The paper's figures, as PDF and SVG.

READING THE FILES

Tables are in microvolts and milliseconds (onsets in seconds), and each has a JSON sidecar that explains
its columns. FIF files open with MNE-Python and are in volts. In Python, bids_core.read_results(FOLDER)
opens them all. Each *_provenance.json holds the inputs, settings and decisions behind a result.

The procedure is that of Kappenman, Farrens, Zhang, Stewart and Luck (2021), NeuroImage 225:117465.
"""
_EARLIER_READMES = (
    # 0.1.0 and 0.2.0
    """\
ERP results made by bids-core.

Open group.html for the study, and sub-<label>.html for one participant. Tables are in microvolts and
milliseconds, and each has a JSON sidecar that explains its columns. FIF files open with MNE-Python and
are in volts. Each *_provenance.json holds the inputs, settings and decisions behind a result.

The procedure is that of Kappenman, Farrens, Zhang, Stewart and Luck (2021), NeuroImage 225:117465.
""",
)
"""Add a released text here when it changes, so that it is replaced."""


def update_guides(output_dir: Path) -> None:
    _update_readme(output_dir / names.README)
    _update_warnings_page(output_dir / names.WARNINGS_PAGE)


def _update_readme(path: Path) -> None:
    """Replace an earlier release's text. What the user added stays, and so does a text that they rewrote."""
    try:
        present = path.read_text(encoding="utf-8")
    except FileNotFoundError:
        write_atomically(path, _README)
        return
    except UnicodeDecodeError:  # the user's editor saved it
        return
    for earlier in _EARLIER_READMES:
        if earlier in present:
            write_atomically(path, present.replace(earlier, _README))


def _update_warnings_page(path: Path) -> None:
    """Once for each version, so that a rerun reads only the page's first lines."""
    first_lines = f'<!doctype html>\n<html lang="en" data-bids-core="{__version__}">'
    if path.exists():
        with path.open(encoding="utf-8", errors="replace") as page:
            if page.read(len(first_lines)) == first_lines:
                return

    from bids_core.notices.entries_page import format_page

    write_atomically(path, format_page(first_lines))
