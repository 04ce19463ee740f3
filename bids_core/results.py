"""`read_results`: an output folder, for a script or a notebook."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bids_core.derivatives import names
from bids_core.derivatives.agreement import list_changed_results
from bids_core.derivatives.atomic import read_manifest
from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.derivatives.group_provenance import GroupProvenance, read_group_provenances
from bids_core.derivatives.names import ResultNames
from bids_core.derivatives.provenance import check_format_version
from bids_core.derivatives.reader import ComponentReader, Label
from bids_core.environment import import_pybids
from bids_core.errors import InputMissingError, NothingMatchedError, list_some
from bids_core.notices import make_notice, word_help

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class ComponentResults(ComponentReader):
    """One component's results: `participants`, `table`, `epochs`, `evokeds`, `ica`, `read`, `plot` and `settings`.

    Tables are in µV and ms. MNE objects are in volts and seconds. Where a study has several sessions or tasks,
    every method takes `session` and `task` to choose among them.
    """

    def plot(
        self,
        name: str,
        participant: Label | None = None,
        *,
        ax: "Axes | Sequence[Axes] | None" = None,
        session: Label | None = None,
        task: Label | None = None,
        **report: Any,
    ) -> "Figure":
        """Draw one of the reports' figures, as a matplotlib Figure with axes in ms and µV.

        Parameters
        ----------
        name
            The end of its file's name: `"difference"`, `"sites"`, `"maps"`, `"overview"` and so on. An unknown one
            raises an error that lists the others.
        participant
            Whose figure. Without one, the group's.
        ax
            Axes to draw in, one for each panel. They keep their own fonts.
        **report
            Keys of `[report]` for this figure alone, such as `font_size=10` or `colors={"rare": "red"}`.

        Examples
        --------
        >>> figure = read_results("results")["P3"].plot("difference", negative_up=True)
        >>> figure.axes[1].set_title("P3")
        >>> figure.savefig("p3.pdf")
        """
        from bids_core.named_figures import draw_figure

        return draw_figure(self.select(session, task), name, participant, ax, report)

    def list_groups(self) -> list[GroupProvenance]:
        groups = super().list_groups()
        self._warn_if_outdated(groups)
        return groups

    def list_designs(self) -> list[DesignProvenance]:
        designs = super().list_designs()
        if designs:
            self._warn_if_outdated(super().list_groups())
        return designs

    def _warn_if_outdated(self, groups: list[GroupProvenance]) -> None:
        changed = [stem for group in groups for stem in list_changed_results(self.root, group, self.results)]
        if changed:
            notice = make_notice("participants_changed_since", component=self.name, recordings=changed)
            warnings.warn(f"{notice.text} {word_help(notice.entry)}", stacklevel=1)


class UnknownComponentError(NothingMatchedError, KeyError):
    """A KeyError too, so that `in` and `get` work as on any mapping."""

    __str__ = Exception.__str__


class Results(Mapping[str, ComponentResults]):
    """The results in an output folder, by component."""

    def __init__(self, root: Path, components: dict[str, ComponentResults]) -> None:
        self._root = root
        self._components = components

    def __getitem__(self, component: str) -> ComponentResults:
        for name, results in self._components.items():
            if name.casefold() == str(component).casefold():
                return results
        raise UnknownComponentError(f"{self._root} has no results for {component}. It has: {list_some(self)}.")

    def __iter__(self) -> Iterator[str]:
        return iter(self._components)

    def __len__(self) -> int:
        return len(self._components)

    def __repr__(self) -> str:
        return f"<Results in {self._root}: {list_some(self)}>"


def read_results(output_dir: str | Path, *, session: Label | None = None, task: Label | None = None) -> Results:
    """Open the results of any release. The raw data need not be there, and nothing is written.

    Parameters
    ----------
    output_dir
        The folder that the participant level, and perhaps the group level, wrote to.
    session, task
        Only the results of this BIDS session or task.

    Returns
    -------
    Results
        A mapping from each component's name to its `ComponentResults`.

    Examples
    --------
    >>> p3 = read_results("results")["P3"]
    >>> p3.table("measures")
    >>> p3.epochs("001")["rare"].plot_image("Pz")
    """
    root = Path(output_dir).expanduser().absolute()
    if not root.is_dir():
        raise InputMissingError(f"There is no folder {root}. Give the folder that bids-core wrote its results to.")
    description = read_manifest(root, names.DESCRIPTION) or {}
    check_format_version(description.get("BidsCoreFormatVersion"), root / names.DESCRIPTION)

    by_component = _find_participants_results(root)
    for group in read_group_provenances(root):  # a group's folder may have been passed on by itself
        by_component.setdefault(group.component, [])
    if not by_component:
        raise NothingMatchedError(f"{root} holds no results of bids-core. Give the output folder of a run.")

    components = {}
    refusal = None
    for name, results in by_component.items():
        try:
            components[name] = ComponentResults(root, name, results).select(session, task)
        except NothingMatchedError as error:  # another component may have that session or task
            refusal = error
    if refusal and not components:
        raise refusal
    return Results(root, components)


def _find_participants_results(root: Path) -> dict[str, list[ResultNames]]:
    """By component, every recording that has a result or a noted failure."""
    pybids = import_pybids()
    # Indexing all of a study's 20,000 files would take a minute; the provenance files list the others.
    other_files = re.compile(r"(?<!_provenance)(?<!_failure)\.(json|tsv|fif|npz|svg|pdf|png|tiff|html|log)$")
    indexer = pybids.BIDSLayoutIndexer(validate=False, index_metadata=False, ignore=[other_files])
    layout = pybids.BIDSLayout(root, validate=False, config=["bids", "derivatives"], indexer=indexer)

    found = defaultdict(set)
    for file in layout.get(datatype="eeg", suffix=["provenance", "failure"], extension=".json"):
        path = Path(file.relpath)
        # From the name, since pybids also takes entities from the folders above the data set.
        stem, _, ending = path.name.rpartition("_desc-")
        component = ending.partition("_")[0]
        if path.parts[0].startswith("sub-") and stem.startswith("sub-") and path.parent.name == "eeg":
            found[component].add(ResultNames(path.parent, stem, component))
    return {component: sorted(found[component], key=lambda result: result.stem) for component in sorted(found)}
