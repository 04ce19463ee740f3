"""A lab's first steps: recordings into BIDS, and a settings file for them."""
