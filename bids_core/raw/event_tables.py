"""The event reader's former place."""

from bids_core.raw.events.reading import describe_codes, read_events

__all__ = ["describe_codes", "read_events"]
