"""Executors run jobs in this process, in local processes or on a Dask cluster. All three give the same results."""
