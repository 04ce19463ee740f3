"""Each result's figures, declared as `Plot`s from the derivatives and drawn with `bids_core.plotting`."""
