import pandas as pd

from tests.analyses.toy import PER_GROUP, PER_PERSON, PER_TRIAL


def count_trials(data, writer):
    epochs = data.epochs()
    trials_uv = epochs.get_data(picks=data.provenance.site, units="uV")[:, 0]
    is_large = trials_uv.max(axis=1) >= data.settings.threshold_uv
    writer.table(PER_PERSON, pd.DataFrame({"percent": [100 * is_large.mean()]}))
    excess = trials_uv.max(axis=1) - data.settings.threshold_uv
    writer.table(PER_TRIAL, pd.DataFrame({"epoch": epochs.metadata["epoch"], "excess": excess}).sort_values("excess"))


def average_groups(data, writer):
    everyone = data.stack("largetrials")
    writer.table(PER_GROUP, everyone.groupby("group", as_index=False)["percent"].mean())
