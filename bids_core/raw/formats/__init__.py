"""The signal formats, a module each. `base.py` says what a reader gives."""
