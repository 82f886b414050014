"""A bench supply through PyVISA: its keys in the bench file, its dialects and its link."""
