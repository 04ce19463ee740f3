#!/bin/sh
# The image's commands. Apptainer brings the host's environment and home, whose packages must not shadow ours.
unset PYTHONPATH PYTHONHOME PYTHONUSERBASE PYTHONPYCACHEPREFIX PYTHONWARNINGS MPLBACKEND MPLCONFIGDIR MATPLOTLIBRC
export PYTHONNOUSERSITE=1 PYTHONSAFEPATH=1 PYTHONUTF8=1
[ -w "${TMPDIR:-/tmp}" ] || unset TMPDIR
exec "/opt/bids-core/bin/${0##*/}" "$@"
