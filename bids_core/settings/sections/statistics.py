"""Settings of the tests over participants."""

from typing import Annotated

from pydantic import Field, StrictInt

from bids_core.settings.base import Model, Seed


class Statistics(Model):
    """The cluster permutation test."""

    n_permutations: Annotated[StrictInt, Field(ge=100, le=100_000)] = 2500
    """Number of permutations."""
    seed: Seed = 0
    """Their seed."""
