"""Music for the closed loop of Liu et al. (2013): pieces, their choice, and their sound."""
