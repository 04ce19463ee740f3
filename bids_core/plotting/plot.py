"""A figure that is declared, and drawn only when it is asked for."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Plot:
    name: str
    """The end of its files' names, and what `ComponentResults.plot` takes."""
    caption: str
    draw: Callable[..., "Figure"]
    """Needs no argument. A figure with one panel also takes `ax`."""
    shows_effect: bool = True
    """Whether the pages' blind view hides it."""
    table: "pd.DataFrame | None" = None
    """Numbers that it shows and no other file holds. They are saved beside it."""
