"""Sampling, diagnostics, the fit, its predictions and its file."""
