"""What users hold: a `Fit`, the questions that it answers, and their results."""
