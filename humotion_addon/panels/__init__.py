"""The sidebar panels."""
