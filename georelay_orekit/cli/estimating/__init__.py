"""The steps of `georelay estimate`, which load only when it runs."""
