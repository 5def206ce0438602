"""Studies of a fit: comparison, checks, calibration, test planning and classical cross-checks."""
