"""The statistical model: spec, curves, distributions, effects and priors."""
