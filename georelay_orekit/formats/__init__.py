"""Readers and writers: text handling, orbit formats, tracking formats and settings."""
