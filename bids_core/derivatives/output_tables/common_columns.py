"""Columns that many tables have."""

from bids_core.derivatives.output_tables.definition import Column

PARTICIPANT_ID = Column("participant_id", "The participant", is_text=True)
INCLUDED = Column("included", "Whether the participant is in the group results")
MEASUREMENT = Column("measurement", "The measurement's name; main for [measurement]", is_text=True)
WAVEFORM = Column("waveform", "The bin or derived wave", is_text=True)
CHANNEL = Column("channel", "The site, the left/right pair, or the cluster", is_text=True)
MEASURE = Column("measure", "What was measured", is_text=True)
VALUE = Column("value", "The measure's value; in the events table, the event's code")
UNIT = Column("unit", "The value's unit", is_text=True)
NOTE = Column("note", "Why there is no value, or why it needs care", is_text=True)
N = Column("n", "Participants who have a value")
PERCENT_REJECTED = Column("percent_rejected", "Rejected epochs out of all epochs", "%")
MEAN_AMPLITUDE = Column(
    "mean_amplitude", "Mean over the measurement window; for a pair, contralateral minus ipsilateral", "µV"
)
MEAN_AMPLITUDE_SME = Column(
    "mean_amplitude_sme", "Standardized measurement error of the measured wave's mean amplitude", "µV"
)
VALID = Column("valid", "Whether there is a test, and its p can be trusted")
CAUTION = Column("caution", "What must be said wherever the row is reported", is_text=True)
