"""Settings: the models, the built-in components, and per-participant overrides."""
