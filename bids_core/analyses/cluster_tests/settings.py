"""Settings of the tests over participants."""

from typing import Annotated

from pydantic import Field, StrictInt

from bids_core.analyses.declaration import AnalysisSettings
from bids_core.settings.base import Names, Seed, Window


class Statistics(AnalysisSettings):
    """The cluster permutation tests."""

    n_permutations: Annotated[StrictInt, Field(ge=100, le=100_000)] = 2500
    """Number of permutations."""
    seed: Seed = 0
    """Their seed."""
    cluster_sites: Names | None = None
    """Where a design's contrasts are tested over time; the main measurement's site if not given, nowhere if empty."""
    cluster_over_channels: bool = False
    """Also test a design's contrasts over all placed channels and time together. It takes seconds a contrast.
    Neighbours come from MNE's triangulation of the positions, and a pair has that of its left site. The EOG,
    clusters of sites, and channels that have no position or that someone lacks take no part."""
    cluster_window_ms: Window | None = None
    """The part of the epoch in which a design's contrasts are searched for clusters; all of it if not given."""
