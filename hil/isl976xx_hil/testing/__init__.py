"""What the pytest plugin loads once its `bench` fixture or --isl-out is used."""
