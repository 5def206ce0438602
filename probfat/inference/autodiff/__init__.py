"""Gradients without compiling: a formula is traced once to a tape, which one small kernel runs."""
