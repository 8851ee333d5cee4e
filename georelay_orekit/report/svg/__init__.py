"""Small inline charts, for a report that cannot wait the seconds that a plotting library takes."""
