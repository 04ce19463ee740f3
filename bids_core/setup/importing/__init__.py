"""`bids-core-import`. A new header is made of what the analysis needs, so nothing personal comes along."""
