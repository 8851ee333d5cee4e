"""Scenarios, and the tracking that they produce."""
