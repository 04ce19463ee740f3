"""Settings that say which channels are analysed, and where they are."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from bids_core.settings.base import LowerCase, Model, Name, Names

Electrodes = Annotated[Names, Field(max_length=2)]
Axes = Annotated[str, LowerCase, Field(pattern="^(auto|[rlapsi]{3})$")]
ChannelTypes = dict[
    str,
    Annotated[
        Literal["EEG", "EOG", "HEOG", "VEOG", "ECG", "EMG", "REF", "MISC"],
        BeforeValidator(lambda kind: str(kind).strip().upper()),
    ],
]


def _join_pairs(members: Any) -> Any:
    """A pair may be written as in `pairs`."""
    if not isinstance(members, list | tuple):
        return members
    return ["/".join(map(str, member)) if isinstance(member, list | tuple) else member for member in members]


def split_pair(site: str) -> tuple[str, ...]:
    return tuple(part.strip() for part in site.split("/"))


Members = Annotated[Names, Field(min_length=1), BeforeValidator(_join_pairs)]


class Channels(Model):
    """Which channels are analysed, and where they are.

    Odd labels are read as follows:

    - `EEG Pz-REF`, `Pz-A1`, `1-Pz` and `Pz..` are `Pz`, if the settings ask for the plain names. channels.tsv may have
      either form, or the names that `rename` gives.
    - Labels with different references, as in `C3-A1` and `C4-A2`, keep their names. With the ears as references, they
      are placed.
    - T3, T4, T5 and T6 are T7, T8, P7 and P8, unless the recording has both. Results use the settings' name.
    - A label that comes twice is numbered `Cz-0` and `Cz-1`. Missing labels are taken from channels.tsv, if it has a
      row for each channel.
    - If most electrodes have a type such as `MISC` or `OTHER`, sites and numbered electrodes count as EEG. Otherwise a
      channel whose type and name disagree is left out of `scalp = "all"`.
    - In EDF and BDF, a channel with another rate is left out, unless it is a site or the settings name it. Then it is
      resampled.

    With `montage = "auto"`, a cap of 10-05 sites gets the standard positions, and any other electrodes are fitted in
    among them from electrodes.tsv. A numbered cap is placed by that file, and its C1 or F1 is never taken for the site.
    Without the file, a BioSemi or HydroCel cap is placed only if the sidecar's `CapManufacturer`,
    `CapManufacturersModelName` or `EEGPlacementScheme` names it, since custom caps have the same labels. The group's
    topographies use each electrode's mean position.

    electrodes.tsv and coordsystem.json are inherited, with or without a `space`. One of the head beats one of a brain
    template, and joined runs use the first run's. Only directions from the head's centre count, so a wrong unit does no
    harm. Flat layouts and angles are refused, and an electrode far off the head has no position.

    The stated orientation is often wrong, so with `axes = "auto"` the first of these decides:

    - 10-05 sites, or a close fit to a BioSemi or HydroCel cap. Any rotation or mirroring is corrected.
    - The nasion and both ears, as rows of the table, which show the same.
    - Those landmarks in coordsystem.json, or else its system, unless the cap's shape contradicts it. A left-handed
      system must be confirmed.
    - The shape alone, which is open at the face. It gives `RAS` or `ALS`, and cannot tell left from right.
    """

    scalp: Annotated[Literal["all"], LowerCase] | Names = "all"
    """`all` EEG channels, or a list; listed channels that a recording lacks are left out, with a warning."""
    ignore: Names = ()
    """Channels to leave out altogether."""
    rename: dict[str, str] = {}
    """New names for the recording's channels, such as `{ A19 = "Pz" }`. All other settings use the new names."""
    types: ChannelTypes | None = None
    """Types in place of those in channels.tsv, such as `{ Fp2 = "EEG" }`."""
    montage: str = "auto"
    """The positions. `auto`: the 10-05 sites by name, and others from electrodes.tsv. Or only `10-05`, only
    `electrodes.tsv`, `none`, or one of MNE's montages, such as `biosemi128` or `GSN-HydroCel-129`."""
    axes: Axes = "auto"
    """Where x, y and z of electrodes.tsv point, such as `RAS` (right, anterior, superior) or EEGLAB's `ALS`."""
    pairs: tuple[tuple[str, str], ...] = ()
    """Left and right channels, for contralateral and ipsilateral waves."""
    clusters: dict[Name, Members] = {}
    """Means of sites or of pairs, such as `{ central = ["Cz", "FC1", "FC2"] }`, to use wherever a site can stand. A
    cluster of sites can also be one side of a pair, or be tested by a detector. Clusters are further rows of the
    averages, where those of sites have the type `misc`, but are not in the epochs or exports. A bad member is
    interpolated, and an absent one is left out of the mean, with its whole pair. If over half of the main cluster's
    electrodes are bad, the participant is excluded."""

    @property
    def pair_names(self) -> list[str]:
        """The pairs, and the clusters of pairs."""
        return [*map("/".join, self.pairs), *(name for name, members in self.clusters.items() if "/" in members[0])]

    def find_cluster(self, site: str) -> str | None:
        return next((name for name in self.clusters if name.casefold() == site.casefold()), None)

    def spell(self, site: str) -> str:
        return self.find_cluster(site) or "/".join(split_pair(site))

    def is_pair(self, site: str) -> bool:
        return self.spell(site).casefold() in (name.casefold() for name in self.pair_names)

    def names_pair(self, site: str) -> bool:
        """Whether the site is meant as a pair, be it a known one or not."""
        return "/" in site or self.is_pair(site)

    def members(self, site: str) -> tuple[str, ...]:
        """The electrodes behind a site, a pair or a cluster."""
        if cluster := self.find_cluster(site):
            return tuple(name for member in self.clusters[cluster] for name in split_pair(member))
        if "/" not in site:
            return (site,)
        return tuple(name for side in split_pair(site) for name in self.members(side))

    @model_validator(mode="after")
    def _check_clusters(self) -> Self:
        backwards = {f"{right}/{left}".casefold() for left, right in self.pairs}
        for name, members in self.clusters.items():
            parts = [split_pair(member.casefold()) for member in members]
            if self.find_cluster(name) != name:
                raise ValueError(f"the cluster {name} is given twice, in different letter case. Keep one.")
            if {len(part) for part in parts} not in ({1}, {2}) or not all(map(all, parts)):
                raise ValueError(f'the cluster {name} must hold only sites, or only pairs such as "PO7/PO8"')
            if len(set(parts)) < len(parts):
                raise ValueError(f"the cluster {name} names a member twice, which would double its weight")
            if inner := next(filter(self.find_cluster, self.members(name)), None):
                raise ValueError(f"the cluster {name} holds {inner}, which is a cluster's name. List electrodes only.")
            if any("/".join(part) in backwards for part in parts):
                raise ValueError(f"the cluster {name} has a pair the other way round than pairs. Left comes first.")
        for pair in self.pairs:
            for side in pair:
                if self.is_pair(side):
                    raise ValueError(f"{side} is a cluster of pairs, and cannot be one side of a pair")
        return self


class Eog(Model):
    """The bipolar EOG: two electrodes to subtract, one channel to take as it is, or `[]` for none.

    If it is empty or names a bad channel, blinks are searched for at the good site nearest to Fpz (within 32°), or else
    at a bad one. Saccades are searched for at those nearest to F7 and F8 (within 22°), or else at interpolated ones.
    Channels that were recorded as bipolar enter ICA, so they have a corrected version too.
    """

    horizontal: Electrodes = ("HEOG_left", "HEOG_right")
    """Makes the channels `HEOG` and `HEOG_uncorrected`."""
    vertical: Electrodes = ("VEOG_lower", "FP2")
    """Makes the channels `VEOG` and `VEOG_uncorrected`."""
