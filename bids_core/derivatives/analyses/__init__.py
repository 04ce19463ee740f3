"""The results of the analyses: their manifests, what their functions are given, and what they write with."""
