"""Fitting the models to captures, and evaluating them. Nothing else in the core imports this."""
