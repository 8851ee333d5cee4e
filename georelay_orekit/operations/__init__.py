"""The relay in service: the broadcast loop, and the schedule of contacts."""
