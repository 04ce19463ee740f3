"""The steps on the epochs, up to the scores and the evidence for inclusion."""
