"""Batch jobs: simulated workers at a workstation, scored, rendered and reported."""
