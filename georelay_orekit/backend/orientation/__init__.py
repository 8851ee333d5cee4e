"""Earth orientation: its daily values, the dates that they serve, and frames that hold only some of them."""
