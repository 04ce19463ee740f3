from bids_core.report.analysis_parts import ResultsText


def describe_methods(data):
    return f"trials that reached {data.settings.threshold_uv:g} µV were counted (Luck, 2014)."


def describe_results(data):
    rows = data.table("largetrialmeans").itertuples()
    return ResultsText([f"In {row.group}, {row.percent:.1f}% of the trials were large." for row in rows])
