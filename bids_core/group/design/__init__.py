"""The study's design: `plan.py` says who and what is compared, and `procedure.py` lists the steps."""
