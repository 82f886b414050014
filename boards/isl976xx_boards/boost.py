"""The boost converter's equations, which all five datasheets share (FN7709, Equations 21 to 23)."""

EFFICIENCY = 0.85  # the figure inside the datasheets' equation for peak current
DIODE = 0.4  # volts across the Schottky diode; an estimate


def duty(vin: float, vout: float) -> float:
    """The switch's duty."""
    return (vout - vin) / vout


def current_ripple(vin: float, vout: float, inductor: float, frequency: float) -> float:
    """The inductor's ripple, peak to peak."""
    return vin * max(0.0, duty(vin, vout)) / (inductor * frequency)


def input_current(vin: float, vout: float, load: float) -> float:
    """The inductor's average current."""
    return vout * load / (EFFICIENCY * vin)


def peak_current(vin: float, vout: float, load: float, inductor: float, frequency: float) -> float:
    """The inductor's peak current."""
    return input_current(vin, vout, load) + current_ripple(vin, vout, inductor, frequency) / 2


def output_ripple(
    vin: float, vout: float, load: float, cout: float, esr: float, frequency: float
) -> float:
    """The ripple on VOUT, peak to peak."""
    return load * max(0.0, duty(vin, vout)) / (cout * frequency) + load * esr


def switch_loss(vin: float, vout: float, load: float, resistance: float) -> float:
    """An estimate of the heat in the switch: conduction, and as much again for the edges."""
    return 2 * input_current(vin, vout, load) ** 2 * resistance * max(0.0, duty(vin, vout))
