"""From a trajectory to a few numbers that a LEO can evaluate."""
