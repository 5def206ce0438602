"""From a model to its draws: the tape, the sampler, and the saved file with its migrations."""
