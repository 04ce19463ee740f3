"""What a caption says of the data behind a figure: the reference, the baseline and the low-pass."""

from collections.abc import Collection, Sequence, Sized
from dataclasses import dataclass
from typing import Self

from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.report.figures.windows import Window, plot_baseline_ms
from bids_core.report.methods.cohort import join_words
from bids_core.report.wording import format_span
from bids_core.settings.component import Component
from bids_core.settings.measurements import MAIN, Measurement
from bids_core.settings.sections.measurement import Lowpass

PAIRS = " A pair's two sites are combined by their side, contralateral or ipsilateral."
MIRRORED = " Each pair's value is shown on both sides, and the midline is not measured."


@dataclass(frozen=True)
class Basis:
    """What the waves of one result rest on. Each sentence starts with a space."""

    component: Component
    averaged: Collection[Sequence[str]] = ()
    """Each set of electrodes whose mean was someone's reference, where that is known."""

    @classmethod
    def of_group(cls, record: GroupProvenance) -> Self:
        return cls(record.study, record.reference_electrodes)

    @property
    def reference(self) -> str:
        settings = self.component.preprocessing
        if settings.reference == "as_recorded":
            return "as recorded" + (f" ({settings.recorded_reference})" if settings.recorded_reference else "")
        if settings.reference != "average":
            electrodes = join_words(tuple(settings.reference))
            return f"mean of {electrodes}" if len(settings.reference) > 1 else electrodes
        sizes = sorted({len(names) for names in self.averaged if names})
        number = " to ".join(map(str, dict.fromkeys(sizes[:1] + sizes[-1:]))) or "the"
        return f"average of {number} electrodes"

    def name_lowpass(self, lowpass: Lowpass | None) -> str:
        """A low-pass of the continuous data is in every wave, also in the unfiltered ones."""
        earlier_hz = self.component.preprocessing.lowpass_hz
        steps = [f"{lowpass.cutoff_hz:g} Hz"] if lowpass else []
        if earlier_hz:
            steps.append(f"{earlier_hz:g} Hz on the continuous data")
        return ", after ".join(steps) or "none"

    def describe(self, baseline_ms: Window, lowpass: Lowpass | None) -> str:
        return (
            f" Reference: {self.reference}. Baseline: {format_span(baseline_ms)} ms. "
            f"Low-pass: {self.name_lowpass(lowpass)}."
        )

    def of_epochs(self) -> str:
        """For what is drawn as it was averaged."""
        return self.describe(self.component.epochs.baseline_ms, None)

    def of_waves(self) -> str:
        """For the low-passed waves, on the plots' baseline."""
        return self.describe(plot_baseline_ms(self.component), self.component.lowpass)

    def of_both(self, baseline_ms: Window, lowpass: Lowpass | None, where: str) -> str:
        """For a figure with values of unfiltered and of low-passed waves."""
        also = " also" if self.component.preprocessing.lowpass_hz else ""
        ending = f"; {where}{also} {lowpass.cutoff_hz:g} Hz." if lowpass else "."
        return self.describe(baseline_ms, None).removesuffix(".") + ending

    def of_scores(self, measurement: Measurement) -> str:
        return self.of_both(measurement.baseline_ms, measurement.lowpass, "for peaks, onsets and offsets")

    def remark_on_scores(self) -> str:
        """If the main measurement is not on the baseline that is drawn."""
        of_scores = self.component.all_measurements[MAIN].baseline_ms
        if of_scores == plot_baseline_ms(self.component):
            return ""
        return f" The scores have their own baseline, {format_span(of_scores)} ms."


def remark_on_pairs(component: Component) -> str:
    return PAIRS if component.is_lateralized else ""


def remark_on_absent_sites(sites: Sequence[str]) -> str:
    return f" The results do not have {', '.join(sites)}." if sites else ""


def remark_on_left_out(*parts: tuple[Sized, Sized, str]) -> str:
    """Each part is what is shown, all that there is, and its name."""
    cut = [f"{len(shown)} of {len(whole)} {noun}" for shown, whole, noun in parts if len(shown) < len(whole)]
    return f" Only {' and '.join(cut)} are shown; the files hold all." if cut else ""
