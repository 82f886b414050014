"""The instruments, each through its usual library."""
