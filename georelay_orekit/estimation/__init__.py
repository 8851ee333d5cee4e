"""From pseudoranges to the relay's orbit and clock."""
