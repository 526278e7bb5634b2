"""The least-cost solver, its terms and the contact schedule. Nothing here knows of reaches or tasks."""
