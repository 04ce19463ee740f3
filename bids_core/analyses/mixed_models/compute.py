"""The group step: fitting each model of the settings. One that cannot be fitted costs only itself."""

from collections import defaultdict

import pandas as pd

from bids_core.analyses.mixed_models import tables
from bids_core.analyses.mixed_models.cautions import PARTICIPANT
from bids_core.analyses.mixed_models.fit import MixedModelFit, fit_named_model
from bids_core.analyses.mixed_models.formula import ModelError
from bids_core.analyses.mixed_models.means import tabulate_marginal_means, tabulate_peoples_means
from bids_core.analyses.mixed_models.r_script import RModel, translate, write_script
from bids_core.analyses.mixed_models.trials import Models, collect_trials, read_recordings
from bids_core.derivatives.analyses.data import GroupData
from bids_core.derivatives.analyses.writer import AnalysisWriter
from bids_core.derivatives.output_tables import Column, OutputTable
from bids_core.notices import make_notice


def write_mixed_models(data: GroupData[Models], writer: AnalysisWriter) -> None:
    recordings = read_recordings(data)
    results: dict[OutputTable, dict[str, pd.DataFrame]] = defaultdict(dict)
    r_models = {}
    for name, model in data.settings.items():
        summary = {"formula": model.formula, "method": model.method}
        try:
            trials, notices = collect_trials(name, model, recordings, data)
            fit = fit_named_model(name, trials, model.formula, model.method)
        except ModelError as error:
            why = str(error).rstrip(".")
            writer.notify(make_notice("model_not_fitted", model=name, why=why))
            results[tables.FITS][name] = pd.DataFrame([summary | {"failure": why}])
            continue

        if not any(grouping.unit == PARTICIPANT for grouping in fit.matrices.groupings):
            notices.append(make_notice("model_ignores_participants", model=name))
        for notice in (*notices, *fit.notices):
            writer.notify(notice)
        participants = trials[PARTICIPANT][fit.matrices.is_used]
        results[tables.FITS][name] = pd.DataFrame([summary | _summarize(fit, participants)])
        results[tables.TESTS][name] = fit.tests
        results[tables.COEFFICIENTS][name] = fit.coefficients
        results[tables.RANDOM_EFFECTS][name] = fit.random_effects
        results[tables.MEANS][name] = tabulate_marginal_means(fit)
        results[tables.PEOPLE][name] = tabulate_peoples_means(fit.matrices, participants)
        r_models[name] = translate(name, fit)

    for definition in tables.TABLES:
        if definition != tables.MODEL_TRIALS:
            columns = [column.name for column in definition.columns]
            writer.table(definition, _stack(results[definition]).reindex(columns=columns))
    if r_models:
        _write_for_r(r_models, data, writer)


def _summarize(fit: MixedModelFit, participants: pd.Series) -> dict[str, object]:
    numbers = [predictor for predictor in fit.matrices.predictors.values() if not predictor.levels]
    return {
        "n_participants": participants.nunique(),
        "n_trials": fit.n_trials,
        "n_dropped": len(fit.matrices.is_used) - fit.n_trials,
        "criterion": fit.criterion,
        "singular": " and ".join(fit.optimum.singular_groupings),
        "centres": "; ".join(f"{predictor.label} = {predictor.centre:.6g}" for predictor in numbers),
    }


def _stack(by_model: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """With the column `model` in front."""
    with_rows = {name: table for name, table in by_model.items() if len(table)}
    if not with_rows:
        return pd.DataFrame()
    return pd.concat(with_rows, names=["model"]).reset_index("model")


def _write_for_r(models: dict[str, RModel], data: GroupData[Models], writer: AnalysisWriter) -> None:
    trials = _stack({name: model.trials for name, model in models.items()})
    columns = [Column(name, "A variable of the models in the R script") for name in trials.columns[1:]]
    writer.table(tables.MODEL_TRIALS, trials, columns)
    script = write_script(data.source.names.file(tables.MODEL_TRIALS.suffix).name, list(models.values()))
    writer.beside(tables.SCRIPT_SUFFIX).write_text(script, encoding="utf-8", newline="\n")
