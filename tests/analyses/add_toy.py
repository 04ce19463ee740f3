"""A pytest plugin that does what the one line in `FOLDERS` would, before the settings model is made from it."""

import bids_core.analyses
from tests.analyses import toy

bids_core.analyses.ANALYSES += (toy.ANALYSIS,)
