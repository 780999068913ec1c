"""Solving many cases, in worker processes or on a Dask cluster."""
