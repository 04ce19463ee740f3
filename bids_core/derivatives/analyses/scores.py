"""How an analysis describes a score of its own, to have it tested and reported as the ERP's scores are.

Its tables come from `declare_score_tests`, its tests from `group/score_tests.py`, and its part of the page and its
sentences from `report/score_tests.py`.
"""

from dataclasses import dataclass

from bids_core.settings.measurements import MAIN


@dataclass(frozen=True, kw_only=True)
class AnalysisScore:
    """One score of one measurement, which each person has for each of these waves at each of these channels."""

    measurement: str
    """As in the tables, such as `mu`."""
    measure: str
    """As in the tables, such as `db`."""
    waves: tuple[str, ...]
    """A design tests the score if the waves of all its cells are among these."""
    channels: tuple[str, ...]
    unit: str
    """Empty if it has none."""
    title: str
    """Such as `Total power`."""
    window: str
    """Such as `8 to 13 Hz, 500 to 2500 ms`."""
    is_signed: bool = True
    """Whether it is around zero where there is no effect, so that it can be tested against zero."""
    is_biased_from_zero: bool = False
    """Whether noise alone takes it away from zero, as it does a peak. Its test against zero is then not valid."""

    def name_at(self, channels: list[str] | tuple[str, ...]) -> str:
        """A heading such as `mu: Total power at C3, 8 to 13 Hz, 500 to 2500 ms`."""
        place = ", ".join(channels) if len(channels) <= 6 else f"{len(channels)} sites"
        name = f"{self.title} at {place}, {self.window}"
        return name if self.measurement == MAIN else f"{self.measurement}: {name}"
