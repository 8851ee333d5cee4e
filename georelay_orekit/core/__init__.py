"""Values that every other layer shares. Nothing here needs Java."""
