"""The study's design: `plan.py` says who and what is compared, and `design_results.py` lists the steps."""
