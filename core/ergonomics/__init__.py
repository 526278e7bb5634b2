"""Screening scores for postures and lifts. They rank designs; they do not diagnose."""
