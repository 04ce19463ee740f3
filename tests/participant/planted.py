"""A recording with known artifacts at known times, for the tests of the traces."""

import numpy as np

from tests.participant.in_memory import TWO_BLOCKS, Recording

TIMES = np.arange(90 * 512) / 512
POPS = {2: ("C4", 300), 5: ("O1", -260), 9: ("C3", 160), 12: ("F4", 90)}
"""By epoch from 0: the channel, and the µV at 400 ms."""
MISSING, MARKED, BOUNDARY = 15, 22, 30
"""Epochs. P4 is NaN from 200 to 400 ms."""
HUM_UV, HUM_BURST_S = 60, 61
DEAD_FROM_S = 55


def bump(at_s):
    return np.exp(-0.5 * ((TIMES - at_s) / 0.03) ** 2)


def plant():
    recording = Recording.simulate()
    for epoch, (name, microvolts) in POPS.items():
        recording.at(name=name)[:] += microvolts * bump(TWO_BLOCKS[epoch] + 0.4)
    recording.at(TWO_BLOCKS[MISSING] + 0.2, TWO_BLOCKS[MISSING] + 0.4, "P4")[:] = np.nan
    recording.at(name="FC3")[:] += HUM_UV * (1 + 2 * bump(HUM_BURST_S)) * np.sin(2 * np.pi * 50 * TIMES)
    recording.at(DEAD_FROM_S, name="PO3")[:] = 1234
    recording.other_events = [(TWO_BLOCKS[MARKED], 0.3, "BAD_talk"), (TWO_BLOCKS[BOUNDARY] + 0.5, 0, "boundary")]
    return recording
