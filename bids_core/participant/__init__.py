"""One recording's procedure, step by step. `pipeline.py` lists the steps."""
