"""The buses and pins of an ideal host."""
