"""The state of one run: incumbent, bound, clock, limits, statistics and the chosen plug-ins."""
