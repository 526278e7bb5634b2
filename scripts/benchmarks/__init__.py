"""Humotion beside its baselines. Run them with scripts/benchmark."""
