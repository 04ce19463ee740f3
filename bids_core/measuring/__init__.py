"""From trials to waves and scores at named sites. The participant level and the analyses share it."""
