"""Virtual equipment for a bench: each piece sits underneath the library that the real one uses."""
