"""The models of the settings' sections, by topic."""
