"""How do the steps follow one another? `sequential` is the way in."""
