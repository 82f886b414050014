"""The modules that firmware imports. It gets each one's `__all__`, and what `members` returns."""
