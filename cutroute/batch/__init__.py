"""Many files in one go: on this machine's cores, or on a Dask cluster."""
