"""One cohort's procedure, from derivatives alone. `procedure.py` lists the steps."""
