"""A run's renders, and the labels that go with them."""
