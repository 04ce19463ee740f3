"""`bids-core-init`: a first settings file, from a data set's headers and sidecars."""
