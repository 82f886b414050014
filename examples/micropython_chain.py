"""A spot of light that runs along three ISL97686s. The pins are a Raspberry Pi Pico's."""

from array import array

from machine import SPI, Pin

from isl976xx.isl97686 import ISL97686, Layout
from isl976xx.pacer import Pacer

layout = Layout(pattern="CH4 CH3 CH2 CH1")  # an assumption: put what hil identify prints here
spi = SPI(0, sck=Pin(18), mosi=Pin(19), miso=Pin(16))

with ISL97686(spi, Pin(17, Pin.IN), chips=3, layout=layout) as chain:
    levels = array("H", [0] * len(chain))  # made once, so that no frame waits for the collector
    pacer = Pacer(60)
    for frame in range(120):
        spot = frame // 10
        for zone in range(len(levels)):
            levels[zone] = 1023 >> 2 * abs(zone - spot)
        chain[:] = levels
        pacer.wait()
        chain.show()
