"""Whether a participant is included in a component's group results, and all that there is to say about them."""

from dataclasses import dataclass, field

from bids_core.notices.notice import Notice, list_texts


@dataclass(frozen=True)
class Verdict:
    included: bool
    exclusions: list[Notice] = field(default_factory=list)
    """The rules that apply, even if an override includes the participant."""
    override_reason: str | None = None
    """What the user wrote, if an override decided. None if the rules did."""
    notices: list[Notice] = field(default_factory=list)
    """The notes, warnings and alarms of the participant level."""
    overridden: list[Notice] = field(default_factory=list)
    """What the overrides changed."""

    @property
    def is_by_hand(self) -> bool:
        return self.override_reason is not None

    @property
    def state(self) -> str:
        return "included" if self.included else "excluded"

    @property
    def reason(self) -> str:
        """In words. It is empty if the rules include the participant."""
        if self.is_by_hand:
            return f"{self.state} {self.grounds}"
        return self.grounds

    @property
    def grounds(self) -> str:
        """The reason, in words that can follow `included` or `excluded`."""
        rules = "; ".join(list_texts(self.exclusions))
        if not self.is_by_hand:
            return rules
        if not rules:
            return f"by override: {self.override_reason}"
        return f"by override: {self.override_reason} ({'despite' if self.included else 'also'}: {rules})"

    @property
    def warnings(self) -> list[str]:
        return list_texts(self.notices)

    @property
    def alarms(self) -> list[Notice]:
        return [notice for notice in self.notices if notice.is_alarm]

    @property
    def is_open(self) -> bool:
        """Whether the rules include the participant, and no one has decided by hand."""
        return self.included and not self.is_by_hand

    @property
    def doubts(self) -> list[Notice]:
        """The alarms that put the participant's inclusion in doubt."""
        return [notice for notice in self.notices if notice.doubts_inclusion] if self.is_open else []

    @property
    def needs_a_look(self) -> bool:
        return bool(self.doubts)
