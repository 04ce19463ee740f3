"""Turning an error into a failed outcome, so that it costs only the work in which it arose."""

import errno
import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from bids_core.analyses.declaration import Analysis
from bids_core.derivatives import names
from bids_core.derivatives.analyses.provenance import Source
from bids_core.derivatives.atomic import format_json, write_atomically
from bids_core.derivatives.names import ResultNames
from bids_core.derivatives.provenance import Failure, FailureState
from bids_core.errors import BidsCoreError, InputOutputError, explain_os_error
from bids_core.report.failures import collect_report_failures
from bids_core.run.request import Outcome

logger = logging.getLogger(__name__)

_DISK_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EROFS)


def guard(name: str, component: str, work: Callable[..., list[Outcome]], *arguments: object) -> list[Outcome]:
    """Turn any error into a failed outcome. The traceback goes to the log alone.

    The work's own outcome comes first. An analysis that failed within it has a further one.
    """
    with collect_report_failures() as failures:
        try:
            outcomes = work(*arguments)
        except Exception as error:
            logger.error(f"{component} failed", exc_info=True)
            outcomes = [describe_error(name, component, error)]
    return outcomes + [describe_analysis_error(each.source, each.analysis, each.error) for each in failures]


def describe_analysis_error(source: Source, analysis: Analysis, error: Exception) -> Outcome:
    return replace(describe_error(source.log_name, source.names.component, error), analysis=analysis.section)


def as_outcomes(name: str, component: str, result: list[Outcome] | BaseException) -> list[Outcome]:
    """What a worker gave back, which is an error if the worker died."""
    if isinstance(result, BaseException):
        return [describe_error(name, component, result)]
    return result


def describe_error(name: str, component: str, error: BaseException) -> Outcome:
    exit_code = 1
    if isinstance(error, BidsCoreError):
        message = str(error)
    elif isinstance(error, MemoryError):
        message = "out of memory. Lower --n-cpus, or give the job more memory, and run the same command again."
    elif isinstance(error, OSError):
        message = explain_os_error(error)
        exit_code = InputOutputError.exit_code if error.errno in _DISK_ERRORS else 1
    else:
        message = (
            f"unexpected {type(error).__name__}: {error}. This is a fault in bids-core; please report it with "
            f"{names.recording_log(name)}."
        )
    return Outcome(name, component, "failed", message, exit_code=exit_code)


def note_failure(output_dir: Path, result: ResultNames, message: str, state: FailureState = "failed") -> None:
    """Keep any earlier result out of the group, without destroying it, until a run succeeds."""
    failure = Failure(component=result.component, stem=result.stem, message=message, state=state)
    with suppress(OSError):
        write_atomically(output_dir / result.failure, format_json(failure.model_dump()))
