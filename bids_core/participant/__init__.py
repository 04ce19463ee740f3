"""One recording's procedure, step by step. `procedure.py` lists the steps."""
