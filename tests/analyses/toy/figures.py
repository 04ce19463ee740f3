from bids_core.report.figures.canvas import Canvas
from bids_core.report.figures.files import Drawing


def list_figures(data):
    yield Drawing("largetrials", "Large trials in each group.", Canvas(2, 2))
