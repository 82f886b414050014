"""Virtual time: the clock, the threads that share it, and what points Python at it."""
