"""Starting Java, and living beside it."""
