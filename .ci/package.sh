#!/bin/bash
# A wheel and an install from git each run the demo from outside the checkout; the lower bounds pass tests.
uv=$PWD/.venv/bin/uv
demo() { (cd "$WORK" && "$1/bin/bids-core-demo" "$1-demo" --participants 1 --task-label N2pc && test -s "$1-demo/results/group.html"); }

"$uv" build -q --wheel --out-dir "$WORK/dist"
"$uv" venv -q -p .venv/bin/python "$WORK/lowest"
"$uv" pip install -q -p "$WORK/lowest" --compile-bytecode --resolution lowest-direct -r pyproject.toml
"$uv" pip install -q -p "$WORK/lowest" --no-deps "$WORK"/dist/*.whl
demo "$WORK/lowest"
"$uv" pip install -q -p "$WORK/lowest" pytest pytest-xdist hypothesis edfio hdf5storage
"$WORK/lowest/bin/pytest" -q -n 2 --dist loadfile -W ignore::DeprecationWarning -W ignore::FutureWarning \
    tests/{erp/test_erplab_vectors,participant/test_erplab_chain,exchange/test_{exports,overrides},settings/test_loading,raw/test_input_forms}.py

.venv/bin/python -m venv "$WORK/from-git"
"$WORK/from-git/bin/pip" install -q "git+file://$PWD"
demo "$WORK/from-git"
