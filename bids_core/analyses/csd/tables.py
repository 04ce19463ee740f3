"""The tables of the current source density."""

from dataclasses import replace

from bids_core.derivatives.output_tables import Column, OutputTable
from bids_core.derivatives.output_tables.common_columns import (
    CHANNEL,
    MEASURE,
    MEASUREMENT,
    NOTE,
    PARTICIPANT_ID,
    UNIT,
    VALUE,
    WAVEFORM,
)
from bids_core.derivatives.output_tables.score_tests import declare_score_tests

# Six decimals would leave an area in µV/cm²·s only three digits.
_VALUE = replace(VALUE, description="The measure's value: amplitudes in µV/cm², and areas in µV/cm²·s", is_exact=True)

MEASURES = OutputTable(
    name="csd",
    levels=("participant", "group"),
    description="As measures.tsv, but of the current source density. A source is positive.",
    columns=(PARTICIPANT_ID, WAVEFORM, CHANNEL, MEASURE, _VALUE, UNIT, NOTE, MEASUREMENT),
)

SITES = OutputTable(
    name="csdsites",
    levels=("participant", "group"),
    description="Which channels the current source density is computed from, and where they are.",
    columns=(
        PARTICIPANT_ID,
        Column("name", "The channel", is_text=True),
        Column("used", "Whether it enters the surface Laplacian, and so has a density"),
        Column("edge", "Whether it is at the edge of the cap, where the density is poorly determined"),
        Column("x", "Its position on the unit sphere, to the right"),
        Column("y", "Its position on the unit sphere, to the front"),
        Column("z", "Its position on the unit sphere, upwards"),
        Column("note", "Why it is not used, or why its density needs care", is_text=True),
    ),
)

TESTS = declare_score_tests("csd", "the current source density", with_jackknife=True)

TABLES = (MEASURES, SITES, *TESTS.tables)
