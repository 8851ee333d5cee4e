"""Which LEO has which channel, beam and slot, and when. Times are milliseconds from the start."""
