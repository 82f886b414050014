"""Real boards' modules and habits, and running firmware on them."""

from isl976xx_sim.hosts.firmware import Firmware
from isl976xx_sim.hosts.host import Host
from isl976xx_sim.hosts.profiles import HOSTS, Profile

__all__ = ["HOSTS", "Firmware", "Host", "Profile"]
