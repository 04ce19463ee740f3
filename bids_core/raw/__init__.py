"""BIDS in: finding recordings, signal formats, events and positions."""
