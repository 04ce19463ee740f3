"""A row of a design's tables of tests, as a sentence and as the cells of a table in APA style."""

from bids_core.derivatives.design_provenance import EVERYONE
from bids_core.erp.statistics.cluster_test import ALPHA
from bids_core.report.markdown import escape
from bids_core.report.results import apa
from bids_core.report.results.apa import Row, has
from bids_core.report.results.document import Finding
from bids_core.report.wording import format_number, format_p

_PARTIAL_ETA, _GENERALIZED_ETA = "η<sub>p</sub>²", "η<sub>G</sub>²"
_EFFECT_SIZES = {"paired": apa.DZ, "welch": "*g*"}


def report_effect(row: Row, covariates: tuple[str, ...] = ()) -> Finding:
    """An effect of an ANOVA, by the robust test where the table says so."""
    effect = escape(row["effect"].replace(":", " × "))
    if not has(row["p"]):
        return _without_test(effect, row)
    suffix = "_robust" if is_robust(row) else ""
    f, p = format_number(row[f"F{suffix}"]), row[f"p{suffix}"]
    df = f"{apa.format_df(row[f'df1{suffix}'])}, {apa.format_df(row[f'df2{suffix}'])}"
    epsilon = apa.format_bounded(row["epsilon"], 3) if has_epsilon(row) else ""
    partial, generalized = apa.format_share(row["eta2_partial"]), apa.format_share(row["eta2_generalized"])
    interval = ""
    if has(row["eta2_partial_ci_high"]):
        low, high = (apa.format_bounded(row[f"eta2_partial_ci_{end}"], 3) for end in ("low", "high"))
        interval = f"[{low}, {high}]"

    if ":" in row["effect"]:
        subject = f"The {effect} interaction"
    elif row["effect"] in covariates:
        subject = f"The effect of the covariate {effect}"
    else:
        subject = f"The main effect of {effect}"
    figures = [f"*F*({df}) = {f}", apa.state_p(p)]
    if epsilon:
        figures.append(f"ε = {epsilon}")
    figures.append(apa.state_share(_PARTIAL_ETA, row["eta2_partial"]))
    if interval:
        figures.append(f"95% CI {interval}")
    figures.append(apa.state_share(_GENERALIZED_ETA, row["eta2_generalized"]))
    verdict = "was significant," if p < ALPHA else "was not significant,"
    if not row["valid"]:
        verdict = "had"

    cells = {"Effect": effect, "*F*": f, "*df*": df, "ε": epsilon, "*p*": format_p(p)}
    cells |= {f"{_PARTIAL_ETA} [95% CI]": f"{partial} {interval}".strip(), _GENERALIZED_ETA: generalized}
    return _with_test(effect, f"{subject} {verdict} {', '.join(figures)}", cells, row)


def is_robust(row: Row) -> bool:
    return bool(row["use_robust"]) and has(row["p_robust"])


def has_epsilon(row: Row) -> bool:
    """Whether the effect is reported with the Greenhouse-Geisser correction."""
    return not is_robust(row) and row["df1_uncorrected"] > row["df1"]


def report_contrast(row: Row, unit: str, with_site: bool) -> Finding:
    """A row of the contrasts or of the jackknife, by the figures of the ANOVA's model."""
    name = apa.name_contrast(row)
    if with_site:
        name += f" at {escape(row['channel'])}"
    if not has(row["model_p"]):
        return _without_test(name, row)
    estimate = apa.format_in(row["model_estimate"], unit)
    interval = apa.format_interval(row["model_ci_low"], row["model_ci_high"], unit)
    t, df, p = row["model_t"], row["model_df"], row["model_p"]
    sentence = f"The contrast {name} was {apa.add_unit(estimate, unit)}, 95% CI {interval}, {apa.state_t(t, df, p)}"
    cells = {"Contrast": name, apa.title_with_unit("Difference", unit): estimate, "95% CI": interval}
    cells |= {"*t*": format_number(t), "*df*": apa.format_df(df), "*p*": format_p(p)}
    if row["family_size"] > 1:
        sentence += _state_holm(row["model_p_holm"], row)
        cells |= _tabulate_holm(row["model_p_holm"], row)
    else:
        cells |= dict.fromkeys(_tabulate_holm(p, row), "")

    if has(row.get("model_effect_size", float("nan"))):
        size = f"{_EFFECT_SIZES[row['test']]} = {format_number(row['model_effect_size'])}"
        sentence += f", {size}"
        if has(row["model_effect_size_ci_low"]):
            ends = (format_number(row[f"model_effect_size_ci_{end}"]) for end in ("low", "high"))
            size_interval = f"[{', '.join(ends)}]"
            sentence += f", 95% CI {size_interval}"
            size += f" {size_interval}"
        cells["Effect size [95% CI]"] = size
    return _with_test(name, sentence, cells, row)


def report_correlation(row: Row, with_site: bool) -> Finding:
    covariate, score = escape(row["covariate"]), _name_quantity(row, with_site)
    name = f"{covariate} with {score}"
    if not has(row["p"]):
        return _without_test(name, row)
    r, df = apa.format_bounded(row["r"]), str(row["n"] - 2)
    interval = apa.format_interval(row["ci_low"], row["ci_high"])
    sentence = f"The correlation of {name} was *r*({df}) = {r}, 95% CI {interval}, {apa.state_p(row['p'])}"
    cells = {"Variable": covariate, "Score": score, "*r*": r, "95% CI": interval, "*df*": df, "*p*": format_p(row["p"])}
    if row["family_size"] > 1:
        sentence += _state_holm(row["p_holm"], row)
        cells |= _tabulate_holm(row["p_holm"], row)
    return _with_test(name, sentence, cells, row)


def report_slope(row: Row, unit: str, with_site: bool) -> Finding:
    covariate, score = escape(row["covariate"]), _name_quantity(row, with_site)
    name = f"{score} on {covariate}"
    if not has(row["p"]):
        return _without_test(f"the slope of {name}", row)
    decimals = apa.count_estimate_decimals(row)
    slope, low, high = (format_number(row[column], decimals) for column in ("estimate", "ci_low", "ci_high"))
    test = apa.state_t(row["t"], row["df"], row["p"])
    per_unit = f"{unit} per unit".lstrip()
    sentence = f"The slope of {name} was {slope} {per_unit}, 95% CI [{low}, {high}], {test}"
    cells = {"Variable": covariate, "Score": score, f"Slope ({per_unit})": slope, "95% CI": f"[{low}, {high}]"}
    cells |= {"*t*": format_number(row["t"]), "*df*": apa.format_df(row["df"]), "*p*": format_p(row["p"])}
    if row["family_size"] > 1:
        sentence += _state_holm(row["p_holm"], row)
        cells |= _tabulate_holm(row["p_holm"], row)
    return _with_test(f"the slope of {name}", sentence, cells, row)


def _name_quantity(row: Row, with_site: bool) -> str:
    name = "the mean over conditions" if row["cell"] == EVERYONE else row["cell"].replace(" - ", " minus ")
    return escape(f"{name} at {row['channel']}" if with_site else name)


def _state_holm(p: float, row: Row) -> str:
    return f", {apa.state_p(p, apa.HOLM)} over {row['family_size']} tests"


def _tabulate_holm(p: float, row: Row) -> dict[str, str]:
    return {f"{apa.HOLM} (tests)": f"{format_p(p)} ({row['family_size']})"}


def _with_test(name: str, sentence: str, cells: dict[str, str], row: Row) -> Finding:
    return Finding(name, sentence, cells, has_run=True, is_valid=bool(row["valid"]), caution=row["caution"])


def _without_test(name: str, row: Row) -> Finding:
    return Finding(name, "", {}, has_run=False, is_valid=False, caution=row["note"])
