"""Converting results of earlier formats as they are read, so that all other code sees only today's.

Format 1 is that of bids-core 0.1.0, and format 2 that of 0.2.0. No file is changed by reading it. What earlier
releases made of a settings file is in `settings/releases.py`.
"""
