"""One cohort's procedure, from derivatives alone. `cohort_results.py` lists the steps."""
