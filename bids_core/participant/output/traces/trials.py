"""Why each epoch was rejected, and the traces of as many as there is room for."""

import numpy as np

from bids_core.derivatives.traces import Cause, DetectorValues, EpochValues, TrialView, encode, make_rows
from bids_core.erp.arrays import BoolArray, FloatArray, IntArray
from bids_core.erp.cleaning.artifacts import Extremes
from bids_core.participant.output.traces.excerpts import Cutter, thin_out
from bids_core.participant.pipeline import ProcessedRecording

_MOST_POINTS = 256
_MOST_NAMED, _MOST_ROWS = 4, 8
_BYTES_BESIDE_ROWS, _BYTES_PER_CAUSE = 350, 130
_MOST_REJECTED, _MOST_KEPT = 60, 6


def describe_epochs(processed: ProcessedRecording, cutter: Cutter) -> EpochValues:
    flags, epochs, detectors = processed.flags, processed.trials.epochs, []
    for name, extremes in flags.extremes.items():
        values, worst = find_deciding_values(extremes)
        channels = np.take(cutter.number(flags.tested[name]), worst)
        packed = {"values_uv": encode(values, "<f4"), "channels": encode(channels, "<u2")}
        detectors.append(DetectorValues(name=name, threshold_uv=flags.thresholds_uv[name], **packed))
    by_annotation = _list_annotations(processed)
    return EpochValues(
        zeros=encode(_find_zeros(processed), "<u4"),
        first_offset=epochs.first_offset,
        n_samples=epochs.data.shape[-1],
        stretch_names=list(by_annotation),
        stretches=encode(np.packbits(list(by_annotation.values()), axis=0, bitorder="little"), "u1"),
        detectors=detectors,
        shown=[],
    )


def find_deciding_values(extremes: Extremes) -> tuple[FloatArray, IntArray]:
    """Per epoch, the one value that tells for any threshold whether it is flagged, and its channel."""
    values, ranks = extremes.rank_channels()
    worst = np.argmax(ranks, axis=1)
    return values[np.arange(len(values)), worst], worst


def show_trials(
    processed: ProcessedRecording, cutter: Cutter, neighbours: dict[str, list[str]], room: int
) -> list[TrialView]:
    """Some rejected trials, and the accepted ones that came nearest to a threshold, in `room` bytes."""
    flags, epochs = processed.flags, processed.trials.epochs
    causes = [*flags.by_detector.values(), *_list_annotations(processed).values()]
    n_points = min(epochs.data.shape[-1], _MOST_POINTS)
    n_causes = int(np.sum(causes, axis=0).max()) + 1
    n_trials = max(room, 0) // ((_MOST_ROWS + 1) * n_points * 4 // 3 + _BYTES_BESIDE_ROWS + _BYTES_PER_CAUSE * n_causes)
    ranked = {name: found.rank_channels() for name, found in flags.extremes.items()}
    is_over = {name: found.flag_channels(flags.thresholds_uv[name]) for name, found in flags.extremes.items()}
    nearness = {name: found.measure_nearness(flags.thresholds_uv[name]) for name, found in flags.extremes.items()}
    kept = np.flatnonzero(~np.any(causes, axis=0))
    kept = kept[np.argsort(-np.max([*nearness.values()], axis=0)[kept], kind="stable")] if ranked else kept[:0]
    kept = kept[: min(_MOST_KEPT, n_trials // 5)]

    def list_causes(epoch: int) -> list[Cause]:
        """For an accepted trial, the detector that came nearest, with no channel counted."""
        found = []
        for loss in flags.by_annotation:
            annotated = flags.by_loss_and_channel.items()
            if names := [name for (kind, name), epochs in annotated if kind == loss and epochs[epoch]]:
                named = cutter.number(names[:_MOST_NAMED])
                found.append(Cause(kind="fault", name=loss, n_channels=len(names), channels=named))
        nearest = max(nearness, key=lambda name: nearness[name][epoch]) if epoch in kept else None
        for name, (values, ranks) in ranked.items():
            if (n := int(is_over[name][epoch].sum())) or name == nearest:
                worst = np.argsort(-ranks[epoch], kind="stable")[: min(max(n, 1), _MOST_NAMED)]
                named = cutter.number([flags.tested[name][row] for row in worst])
                values_uv = values[epoch, worst].astype(float).round(2).tolist()
                found.append(Cause(kind="detector", name=name, n_channels=n, channels=named, values_uv=values_uv))
        return found

    chosen = sorted([*choose_rejected(causes, min(_MOST_REJECTED, n_trials - len(kept))), *kept.tolist()])
    return [_show_trial(epoch, list_causes(epoch), processed, cutter, neighbours) for epoch in chosen]


def choose_rejected(causes: list[BoolArray], most: int) -> list[int]:
    """The first of each cause, and others evenly from the first rejected to the last."""
    firsts = list(dict.fromkeys(int(np.argmax(flagged)) for flagged in causes if flagged.any()))[:most]
    others = np.setdiff1d(np.flatnonzero(np.any(causes, axis=0)), firsts)
    spread = np.linspace(len(others) - 1, 0, min(most - len(firsts), len(others))).round().astype(int)
    return sorted([*firsts, *others[spread].tolist()])


def _show_trial(
    epoch: int, causes: list[Cause], processed: ProcessedRecording, cutter: Cutter, neighbours: dict[str, list[str]]
) -> TrialView:
    trials, flags, epochs = processed.trials, processed.flags, processed.trials.epochs
    named = [cutter.names[channel] for cause in causes for channel in cause.channels]
    names = _choose_rows([cutter.names[cause.channels[0]] for cause in causes], named, processed, neighbours)
    flagged = [name for name in names if name in named or _is_among(flags.by_channel, name, epoch)]
    interpolated = [
        name for name in names if name in processed.cleaned.interpolated or _is_among(processed.repaired, name, epoch)
    ]
    names.sort(key=lambda name: name not in flagged)
    source = epochs.data if set(names) <= set(trials.channels) else trials.with_clusters[0]
    data = source[epoch, [trials.row_names.index(name) for name in names]]
    start = int(np.floor(processed.inspection.events.samples[epochs.events[epoch]])) + epochs.first_offset
    span = (start, start + data.shape[1])
    is_own = np.array([name not in interpolated for name in names])
    data = np.where(cutter.mark_cuts(names, span) & is_own[:, None], np.nan, data)
    faulty = [cutter.names[cause.channels[0]] for cause in causes if cause.kind == "fault"]
    return TrialView(
        epoch=epoch,
        is_rejected=bool(flags.flagged[epoch] or epochs.has_boundary[epoch]),
        causes=causes,
        flagged=cutter.number(flagged),
        interpolated=cutter.number(interpolated),
        analysed=make_rows(cutter.number(names), thin_out(data, _MOST_POINTS)),
        recorded=cutter.read(span, faulty[:1], _MOST_POINTS),
    )


def _choose_rows(
    worst: list[str], named: list[str], processed: ProcessedRecording, neighbours: dict[str, list[str]]
) -> list[str]:
    """Each cause's worst channel, the site and the EOG; then further flagged channels, and the worst's neighbours."""
    site, present = processed.trials.main.channels[:2], set(processed.trials.row_names)
    context = [*site, *(f"{eog}_uncorrected" for eog in processed.inspection.roles.bipolar)]
    beside = [other for name in (*worst, *site) for other in neighbours.get(name, [])]
    names = [name for name in dict.fromkeys([*worst, *context, *named, *beside]) if name in present][:_MOST_ROWS]
    return sorted(names, key=lambda name: name in context)


def _is_among(epochs_by_channel: dict[str, BoolArray], name: str, epoch: int) -> bool:
    return name in epochs_by_channel and bool(epochs_by_channel[name][epoch])


def _list_annotations(processed: ProcessedRecording) -> dict[str, BoolArray]:
    return processed.flags.by_annotation | {"boundary": processed.trials.epochs.has_boundary}


def _find_zeros(processed: ProcessedRecording) -> IntArray:
    return np.floor(processed.inspection.events.samples[processed.trials.epochs.events]).astype(int)
