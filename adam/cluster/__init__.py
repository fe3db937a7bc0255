"""A build divided by subject, on Dask. It gives the same bytes as a build in memory."""
