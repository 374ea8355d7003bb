"""Running a function over jobs: here, in processes or on Dask. Knows nothing of what a job is."""
