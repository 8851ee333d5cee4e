"""Judging orbits against a truth: comparison, validation and the demo."""
