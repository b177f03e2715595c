"""Many runs of one scenario, on this machine or on a Dask cluster."""
