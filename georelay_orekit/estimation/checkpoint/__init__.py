"""A filter stored in a file, in a schema that is apart from the classes."""
