"""The papers' methods, the step model, and the coefficients fitted to captures."""
