"""Instants, time scales and leap seconds."""
