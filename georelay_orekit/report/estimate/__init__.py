"""The report of `estimate`, a module for each section. It loads neither Matplotlib nor pandas."""
