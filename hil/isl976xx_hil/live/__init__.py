"""`set`, `status` and `dump`: a chip that stays as it is left."""
