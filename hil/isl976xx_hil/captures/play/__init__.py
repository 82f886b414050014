"""Plays a logic capture of any firmware's pins into the simulator."""
