"""Arrays that MATLAB or NumPy saved, in which the recording has yet to be found."""
