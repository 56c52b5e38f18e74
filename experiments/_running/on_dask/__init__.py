"""Runs on other machines: on the workers of a Dask scheduler, or of a Slurm or PBS cluster."""
