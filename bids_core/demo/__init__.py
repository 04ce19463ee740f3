"""A simulator of ERP CORE recordings with known effects, and the demo that runs on them."""
