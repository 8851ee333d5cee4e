"""Monte Carlo studies: from a study file to its cases, their trials, and the statistics."""
