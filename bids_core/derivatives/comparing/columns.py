"""What the tables of the comparisons and their columns mean, for the JSON sidecars."""

from bids_core.derivatives.comparing.archive import CLEANINGS

TABLES = {
    "comparison": "The scored wave under each filter of the continuous data, with the main run's ICA, trials and "
    "people. Like the summary, a row is over those who have a value. Where that differs between filters, compare the "
    "columns shared_* of the table comparisondetails.",
    "comparisondetails": "The comparison of filters with its numbers of people, and once more over the people who have "
    "the score and its SME under every filter within the distortion limit. The best filter is chosen from that.",
    "comparisonmodel": "The smooth model of the component, from which the distortion is worked out.",
    "cleaning": "The scored wave with no cleaning, ocular correction alone, the detectors alone, and both, for the "
    "main run's people. Faulty and marked stretches are always left out.",
}

_FIGURES = {
    "mean": "Mean of the participants' scores, in the measure's unit",
    "sme_rms": "Root mean square of their standardized measurement errors, in the measure's unit",
    "snr": "Size of the grand average's score over sme_rms; not for latencies. Of a peak or an area, that score is not "
    "the column mean",
    "n": "Participants who have the score and its SME",
}
COLUMNS = {
    "highpass_hz": "[preprocessing] highpass_hz; 0 is no filter",
    "lowpass_hz": "[preprocessing] lowpass_hz; 0 is no filter",
    "cleaning": ", ".join(CLEANINGS),
    "measure": "The score, of the main measurement",
    **_FIGURES,
    **{f"shared_{name}": f"As {name}, of the same people in every row of the measure" for name in _FIGURES},
    "left_out": "Who is not among those people",
    "distortion_percent": "The largest opposite-going peak that these two filters add to the model, as a percentage of "
    "its filtered peak, after baseline correction",
    "wrong_sign": "Whether shared_mean is an amplitude against the measurement's polarity. It is never the best",
    "best": "Whether it is the measure's best filter within the distortion limit",
    "trials_kept": "Accepted epochs in the scored wave's bins, as a mean over participants",
    "percent_kept": "The same, as a percentage of those bins' epochs",
    **{
        f"{eog}_difference_uv": f"The scored wave's contrast in the {eog.upper()} or its stand-in, in µV over the "
        "measurement window, as a mean over those who have it under all four; for a pair, left minus right"
        for eog in ("veog", "heog")
    },
    "centre_ms": "The mean of the Gaussian",
    "sd_ms": "Its SD",
    "tail_ms": "The time constant of an ex-Gaussian's tail: 0 for none, negative for one before the peak",
    "r_squared": "The share of the deflection's variance that the model explains",
    "note": "Why there is no model, or why it needs care",
}
