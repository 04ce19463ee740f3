"""The tables of `[compare]`."""

from bids_core.derivatives.output_tables.definition import Column, OutputTable

_HIGHPASS_HZ = Column("highpass_hz", "[preprocessing] highpass_hz; 0 is no filter")
_LOWPASS_HZ = Column("lowpass_hz", "[preprocessing] lowpass_hz; 0 is no filter")
_MEASURE = Column("measure", "The score, of the main measurement", is_text=True)
_MEAN = Column("mean", "Mean of the participants' scores, in the measure's unit")
_SME_RMS = Column("sme_rms", "Root mean square of their standardized measurement errors, in the measure's unit")
_SNR = Column(
    "snr",
    "Size of the grand average's score over sme_rms; not for latencies. Of a peak or an area, that score "
    "is not the column mean",
)
_DISTORTION_PERCENT = Column(
    "distortion_percent",
    "The largest opposite-going peak that these two filters add to the model, as a percentage of its "
    "filtered peak, after baseline correction",
)
_N = Column("n", "Participants who have the score and its SME")
_SHARED_N = Column("shared_n", "As n, of the same people in every row of the measure")
_SHARED_MEAN = Column("shared_mean", "As mean, of the same people in every row of the measure")
_SHARED_SME_RMS = Column("shared_sme_rms", "As sme_rms, of the same people in every row of the measure")
_SHARED_SNR = Column("shared_snr", "As snr, of the same people in every row of the measure")
_LEFT_OUT = Column("left_out", "Who is not among those people", is_text=True)

COMPARISON = OutputTable(
    name="comparison",
    levels=("group",),
    description="The measured wave under each filter of the continuous data, with the main run's ICA, trials and "
    "people. Like the summary, a row is over those who have a value. Where that differs between "
    "filters, compare the columns shared_* of the table comparisondetails.",
    columns=(_HIGHPASS_HZ, _LOWPASS_HZ, _MEASURE, _MEAN, _SME_RMS, _SNR, _DISTORTION_PERCENT),
)

COMPARISON_DETAILS = OutputTable(
    name="comparisondetails",
    levels=("group",),
    description="The comparison of filters with its numbers of people, and once more over the people who have the "
    "score and its SME under every filter within the distortion limit. The best filter is chosen from "
    "that.",
    columns=(
        _HIGHPASS_HZ,
        _LOWPASS_HZ,
        _MEASURE,
        _MEAN,
        _SME_RMS,
        _SNR,
        _DISTORTION_PERCENT,
        _N,
        _SHARED_N,
        _SHARED_MEAN,
        _SHARED_SME_RMS,
        _SHARED_SNR,
        _LEFT_OUT,
        Column(
            "wrong_sign", "Whether shared_mean is an amplitude against the measurement's polarity. It is never the best"
        ),
        Column("best", "Whether it is the measure's best filter within the distortion limit"),
    ),
)

COMPARISON_MODEL = OutputTable(
    name="comparisonmodel",
    levels=("group",),
    description="The smooth model of the component, from which the distortion is worked out.",
    columns=(
        Column("centre_ms", "The mean of the Gaussian"),
        Column("sd_ms", "Its SD"),
        Column("tail_ms", "The time constant of an ex-Gaussian's tail: 0 for none, negative for one before the peak"),
        Column("r_squared", "The share of the deflection's variance that the model explains"),
        Column("note", "Why there is no model, or why it needs care", is_text=True),
    ),
)

CLEANING = OutputTable(
    name="cleaning",
    levels=("group",),
    description="The measured wave with no cleaning, ocular correction alone, the detectors alone, and both, for the "
    "main run's people. Signal loss and marked segments are always left out.",
    columns=(
        Column("cleaning", "none, correction, rejection, both", is_text=True),
        _MEASURE,
        _MEAN,
        _SME_RMS,
        _SNR,
        Column("trials_kept", "Accepted epochs in the measured wave's bins, as a mean over participants"),
        Column("percent_kept", "The same, as a percentage of those bins' epochs"),
        Column(
            "veog_difference_uv",
            "The measured wave's contrast in the VEOG or its stand-in, in µV over the measurement window, as a mean"
            " over those who have it under all four; for a pair, left minus right",
        ),
        Column(
            "heog_difference_uv",
            "The measured wave's contrast in the HEOG or its stand-in, in µV over the measurement window, as a mean"
            " over those who have it under all four; for a pair, left minus right",
        ),
        _N,
        _SHARED_N,
        _SHARED_MEAN,
        _SHARED_SME_RMS,
        _SHARED_SNR,
        _LEFT_OUT,
    ),
)

TABLES = (COMPARISON, COMPARISON_DETAILS, COMPARISON_MODEL, CLEANING)
