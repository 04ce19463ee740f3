"""Notices on the current source density."""

from bids_core.notices.notice import Kind, Severity

KINDS = (
    Kind(
        "csd_without_reference",
        Severity.NOTE,
        "The current source density leaves out the reference electrodes {channels}, which changes it at the "
        "sites near them.",
        cause="Reference electrodes are dropped before ICA. A single one is put back at 0 µV, but of several only the "
        "mean is known. The sites beside them are then at the edge of the cap, and their densities differ from those "
        "of a study that kept all sites: without P9 and P10, the weights of PO8 change by 83%, and those of FCz by 3%.",
        remedy="If you measure near them, make a second component `based_on` this one, with `[preprocessing] reference "
        '= "average"` and `drop = []`, and give that one `[csd]`. The density itself does not depend on the reference.',
    ),
    Kind(
        "csd_sites_left_out",
        Severity.WARNING,
        {
            "no position": "The current source density leaves out the sites without a position: {channels}.",
            "bad": "The current source density leaves out the bad sites that were not interpolated: {channels}.",
        },
        cause="A site needs a position to enter the surface Laplacian, and a bad one would spread its noise to all "
        "around it. A bad measurement site is never interpolated. The other sites' densities are computed without "
        "these, and so differ somewhat from those of a complete cap.",
        remedy="Give the positions in electrodes.tsv, or name the cap in `[channels] montage`. A participant whose "
        "measurement site is bad is best left excluded.",
    ),
    Kind(
        "csd_not_measured",
        Severity.WARNING,
        "There is no current source density at {sites}, so the scores there are n/a in csd.tsv.",
        cause="A measurement is at an EOG channel, or at a site that is lacking, bad or without a position. The column "
        "`note` of csd.tsv says which.",
        remedy="Measure at a scalp site that has a position, or ignore these rows. measures.tsv is not affected.",
    ),
    Kind(
        "csd_sites_differ",
        Severity.WARNING,
        "The current source densities do not rest on the same sites for everyone: only some have {channels}. Their "
        "values, above all near those sites, may differ for that reason alone.",
        cause="Each site's density is a weighted sum of all sites, and the weights depend on which there are. If the "
        "caps differ between groups or sessions, that alone can look like an effect.",
        remedy="See csdsites.tsv for who has which. List the shared sites in `[channels] scalp`, and run both levels "
        "again.",
    ),
)
