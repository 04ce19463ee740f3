"""The science, as small pure functions: no files, no plots, no component's name.

Amplitudes are in µV, time is the last axis, and samples count from 0.
"""
