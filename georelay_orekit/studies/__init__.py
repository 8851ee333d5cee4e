"""Whole-chain work: comparison, validation, operations and Monte Carlo."""
