"""The group level's results, from the derivatives alone. `cohort_results.py` lists a cohort's steps."""
