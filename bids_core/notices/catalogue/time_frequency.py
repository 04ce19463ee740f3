"""Notices on the time-frequency analysis."""

from bids_core.notices.notice import Kind, Severity

_TRIALS_LOST = (
    "Time-frequency needs epochs from {start_ms:g} to {end_ms:g} ms, which costs {n_lost} of the ERP's {n_accepted} "
    "trials: {reasons}."
)
_WHY_LOST = (
    "The wavelets reach beyond what is reported, so longer epochs are cut and judged again. They meet more artifacts "
    "(a detector's name, or a kind of signal loss), breaks (`boundary`), and ends of the recording or of its stored "
    "epochs (`edge`). The ERP keeps these trials."
)

KINDS = (
    Kind(
        "longer_epochs_lose_trials",
        Severity.NOTE,
        _TRIALS_LOST,
        cause=_WHY_LOST,
        remedy="Nothing needs to be done. The table `tfcounts.tsv` has the numbers for each bin.",
    ),
    Kind(
        "longer_epochs_lose_many",
        Severity.WARNING,
        f"{_TRIALS_LOST} A shorter [time_frequency] window_ms or fewer cycles would keep more.",
        cause=f"{_WHY_LOST} Here they are a quarter or more, so the two analyses rest on rather different trials.",
        remedy="Shorten `[time_frequency] window_ms`, move `baseline_ms` nearer, or take fewer `cycles` at the lowest "
        "frequency. If the EEG is large throughout, set `[rejection] adaptive_limits`.",
    ),
    Kind(
        "too_few_trials_for_power",
        Severity.WARNING,
        "Time-frequency gives n/a for bins with fewer than {fewest} usable trials, and for the waves made from them: "
        "{bins}.",
        cause="Power and coherence from so few trials are mostly noise. This person is left out of the grand averages "
        "and tests that need these bins, and stays in the others.",
        remedy="See in `tfcounts.tsv` where the trials went. Pool bins, or lower `[time_frequency] min_trials`.",
    ),
    Kind(
        "wavelet_reaches_baseline",
        Severity.WARNING,
        "The time-frequency baseline is {distance_ms:g} ms from time zero, and the longest wavelet has a standard "
        "deviation of {sigma_ms:.0f} ms. A strong response can leak into the baseline; {safe_ms} ms would be safe.",
        cause="A wavelet spreads a response to earlier times too. Within two standard deviations, some of it counts as "
        "baseline, which makes changes of power at the lowest frequencies look smaller.",
        remedy="End `[time_frequency] baseline_ms` earlier, or take fewer `cycles` at the lowest frequency.",
    ),
    Kind(
        "band_site_needs_care",
        Severity.WARNING,
        "For the time-frequency bands at {site}: {why}.",
        cause="A band's site is absent, bad, interpolated, or for densities at the edge of the cap. An absent site "
        "gives n/a. An interpolated one has only its neighbours' signal.",
        remedy="Check the spelling in the band's `channels`. For a bad site, consider a cluster of sites "
        "(`[channels] clusters`), or excluding the participant.",
    ),
    Kind(
        "power_corrected_for_trials",
        Severity.NOTE,
        "The conditions or groups have unequal numbers of trials (typically {fewest:.0f} to {most:.0f}), so the "
        "time-frequency tests use power that is corrected for its bias.",
        cause="Power in dB is lower when it comes from fewer trials, which would pass for an effect. The columns "
        "`db_corrected` and `induced_db_corrected` are all but free of that.",
        remedy="Nothing needs to be done. In tests of your own, use those columns and `ppc`, and not `db` or `itc`.",
    ),
)
