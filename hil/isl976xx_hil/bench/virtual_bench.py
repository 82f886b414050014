"""The virtual bench: virtual equipment, wired as a bench file says."""

import contextlib
import functools
import importlib.util
import os
import random
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Self

from isl976xx_boards import Board, FileError, Layout, load_board
from isl976xx_boards.errors import InputError
from isl976xx_hil.bench.adapters.ft232h import pin_number
from isl976xx_hil.bench.file import HOST, BenchFile, Relay
from isl976xx_hil.bench.instruments.analyser import AnalyserSetup
from isl976xx_hil.bench.instruments.sensor import SensorSetup
from isl976xx_hil.bench.instruments.supply.dialects import PLAIN
from isl976xx_hil.bench.instruments.supply.link import require_visa
from isl976xx_hil.bench.instruments.supply.setup import SupplySetup, limit_for
from isl976xx_hil.bench.kinds import kind_of
from isl976xx_hil.bench.safety import leds_to_bridge
from isl976xx_hil.bench.template import sensor_addresses, shunt_for
from isl976xx_sim.virtual import (
    DEFECTS,
    FT232H,
    MODELS,
    PROBES,
    Assembly,
    AssemblyFault,
    Defect,
    Rig,
    UsbHost,
)

_TWINS = {
    "rigol-dp700": "DP711",
    "rigol-dp800": "DP832",
    "siglent-spd1000x": "SPD1305X",
    "siglent-spd3303x": "SPD3303X-E",
    "keysight-e36300": "E36313A",
    "keysight-e3631a": "E3631A",
    "keysight-e3632a": "E3632A",
    "keysight-e3646a": "E3648A",
    "rs-hmp": "HMP4040",
    "rs-hmc": "HMC8043",
    "rs-nge": "NGE103B",
    "korad-slow": "PS3005D",
    "korad": "KA3005P",
    "korad-ka3005ps": "KA3005PS",
    "korad-ka3305p": "KA3305P",
    "aim-tti": "CPX400DP",
}
_WITH_ONE_OUTPUT = {
    "rigol-dp800": "DP811",
    "keysight-e36300": "E36103B",
    "rs-hmc": "HMC8041",
    "aim-tti": "PL303-P",
}


def full_bench(board: Board) -> BenchFile:
    """Every instrument that this board can use and that this machine has the library for."""
    kind, part = kind_of(board), board.part
    chain = kind.bus == "spi"
    pins = {"en": "AD7"}
    pins |= {"csel": "AD5"} if chain else {}
    pins |= {"flag": "AD6"} if board.strapping.flag else {}
    sensor_url = "ftdi://sensor/1" if chain else ""
    bridged = leds_to_bridge(board)
    relays = {"open": Relay("AC0", board.fitted[-1], active_low=False)}
    relays |= {"short": Relay("AC1", 0, bridged, active_low=False)} if bridged else {}
    probes = PROBES[: min(7, part.channels * board.chips)]
    has_visa = all(map(importlib.util.find_spec, ("pyvisa", "pyvisa_py")))
    # With no bus, the board is at full brightness in a dip of VIN, and needs more than the default.
    amperes = None if kind.bus else limit_for(board.switch_limit.high)
    return BenchFile(
        name="virtual",
        url="ftdi://main/1",
        loopback=chain,
        pins=pins,
        pwm="ftdi://pwm/1" if kind.has_pwm_pin else "",
        sensor=SensorSetup(shunt_for(board), 0.001, sensor_addresses(board), sensor_url),
        analyser=AnalyserSetup("", probes, lx=PROBES[7]) if shutil.which("sigrok-cli") else None,
        supply="virtual" if has_visa else "",
        supply_setup=SupplySetup(channel=1, current_limit=amperes),
        relays=relays,
        allow_faults=True,
        allow_brownout=True,
    )


class VirtualBench:
    """Within ``with``, time is virtual and `file` names equipment that the harness can open.

    :param wiring: a bench to copy, in place of the fully equipped one. FT232Hs stand in for the
        pins of a host.
    :param seed: picks the tolerances, the noise and the USB delays
    :param corner: put each tolerance on one of its limits
    :param readings: what the chip does about the open questions
    :param layout: the frame that a chain expects, whatever the board file says
    :param defect: the name of a defect to give the chip, the board or the bench
    :param host: how slow the computer's USB is, if it is not a quick one
    :param sensor: "INA228" or "INA238"
    :param shunt: where the shunts are within their tolerance, from -1 to 1, in place of a draw
    :param silicon: let the chip differ in the ways that its datasheet leaves open too
    :param relays_active_low: the relays' true polarity, whatever `wiring` says
    """

    def __init__(
        self,
        board: str | os.PathLike[str] | Board,
        *,
        wiring: BenchFile | None = None,
        seed: int = 0,
        corner: bool = False,
        readings: Mapping[str, str] | None = None,
        layout: Layout | None = None,
        defect: str | None = None,
        host: UsbHost | None = None,
        sensor: str = "INA228",
        shunt: float | None = None,
        silicon: bool = True,
        relays_active_low: bool | None = None,
        _assembly: Assembly | None = None,
    ) -> None:
        self.board = load_board(board)
        self.seed = seed
        self.defect = defect
        self._sensor, self._shunt = sensor, shunt
        self._relays_active_low = relays_active_low
        self.file = wiring or full_bench(self.board)
        self.file.check_against(self.board)
        if self.file.url == HOST:
            self.file = _on_ft232hs(self.file)
        if defect:
            names = [name for name, each in DEFECTS.items() if each.applies(self.board)]
            if defect not in names:
                listed = ", ".join(sorted(names))
                raise InputError(f"{defect!r} is no defect of this board; expected one of {listed}")
        if isinstance(fault := DEFECTS.get(defect or ""), AssemblyFault):
            rng = random.Random(seed)
            _assembly = fault.draw(self.board, rng, rng.uniform(0.75, 1))
        self._new_rig = functools.partial(
            Rig,
            self.board,
            seed,
            corner=corner,
            readings=readings,
            layout=layout,
            host=host,
            silicon=silicon,
            assembly=_assembly,
        )
        self.rig = self._build()
        self._unwired: BenchFile | None = None  # what `file` was, before it was last opened
        self._stack = contextlib.ExitStack()
        self._depth = 0

    def __enter__(self) -> Self:
        if not self._depth:  # the harness enters it too, so a test can enter first and meddle
            self._open()
        self._depth += 1
        return self

    def __exit__(self, *_: object) -> None:
        self._depth -= 1
        if not self._depth:
            self._stack.close()

    def _build(self) -> Rig:
        rig = self._new_rig()
        if isinstance(defect := DEFECTS.get(self.defect or ""), Defect):
            defect.inject(rig.sim, random.Random(self.seed))
        return rig

    def _open(self) -> None:
        if self._unwired:  # each use gets the same board, as it was when new
            self.rig, self.file = self._build(), self._unwired
        self._unwired = self.file
        with contextlib.ExitStack() as stack:
            stack.push(self.rig)
            self.file = self._wire(self.file)
            self.locks = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            self.rig.__enter__()
            self._stack = stack.pop_all()

    def _wire(self, file: BenchFile) -> BenchFile:
        rig, board = self.rig, self.board
        is_spi = kind_of(board).bus == "spi"
        main = rig.spi_adapter(file.loopback) if is_spi else rig.i2c_adapter()
        file = replace(file, url=_url(main))
        pwm_has_enable = file.pwm and board.part.shared_enable
        for name, pin in file.pins.items():
            if name == "flag" and name in rig.sim.pins:
                main.header.listen("FLAG", pin_number(pin), lambda: rig.sim.pins["flag"].value)
            elif name in rig.sim.pins and not (name == "en" and pwm_has_enable):
                main.header.connect(name.upper(), pin_number(pin), rig.switch(name))
        for name, relay in file.relays.items():
            fault = functools.partial(rig.sim.open_string, relay.channel)
            if relay.leds:
                fault = functools.partial(rig.sim.short_leds, relay.channel, relay.leds)
            if (active_low := self._relays_active_low) is None:
                active_low = bool(relay.active_low)
            coil = rig.relay(fault, relay.delay, active_low=active_low)
            main.header.connect(name.upper(), pin_number(relay.pin), coil, rests_high=active_low)
        if file.pwm and not is_spi:
            file = replace(file, pwm=_url(rig.pwm_adapter()))
        if sensor := file.sensor:
            ohms, spread = sensor.shunt, sensor.tolerance
            if self._shunt is not None:
                ohms, spread = ohms * (1 + self._shunt * spread), 0
            for chip, address in enumerate(sensor.addresses[: board.chips]):
                rig.add_sensor(chip, address, ohms, spread, model=self._sensor)
            url = _url(rig.i2c_adapter()) if is_spi else ""
            file = replace(file, sensor=replace(sensor, url=url))
        if file.supply:
            file = replace(file, supply=add_twin(rig, file, board))
        if analyser := file.analyser:
            probes = PROBES[: min(7, len(analyser.channels))]
            twin = rig.add_analyser(len(probes), analyser.probe_current)
            lx, rate = analyser.lx and PROBES[7], analyser.samplerate
            wired = AnalyserSetup(twin.driver, probes, rate, lx, True, analyser.probe_current)
            file = replace(file, analyser=wired)
        return file


def _on_ft232hs(file: BenchFile) -> BenchFile:
    """A host's bench, with each of its pins moved to one of an FT232H."""
    spare = (f"AC{n}" for n in range(8))
    return replace(
        file,
        pins={name: next(spare) for name in file.pins},
        relays={name: replace(relay, pin=next(spare)) for name, relay in file.relays.items()},
        sensor=file.sensor and replace(file.sensor, url="ftdi://sensor/1"),
        url="ftdi://main/1",
        copies_a_host=True,
    )


def _url(adapter: FT232H) -> str:
    return f"ftdi://ftdi:232h:{adapter.serial}/1"


@contextlib.contextmanager
def tracing(bench: VirtualBench, path: Path) -> Iterator[None]:
    """Saves the adapters' pins at the end of the block, however it ends."""

    @contextlib.contextmanager
    def writing() -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise FileError(f"{path}: cannot be written: {error.strerror}") from None

    with writing():
        if path.is_dir():
            raise IsADirectoryError(0, "it is a folder")
        tempfile.TemporaryFile(dir=path.parent).close()
    with bench:
        trace = bench.rig.trace()
        try:
            yield
        finally:
            with writing():
                trace.save(path)


def add_twin(rig: Rig, file: BenchFile, board: Board) -> str:
    """Put a supply on the rig, behind the same kind of port as the file's. Returns its resource."""
    require_visa()
    setup = file.supply_setup
    if setup.dialect and setup.dialect != PLAIN:
        model = _TWINS[setup.dialect]
        if not setup.channel:
            model = _WITH_ONE_OUTPUT.get(setup.dialect, model)
        elif setup.dialect == "aim-tti" and setup.channel > 2:
            model = "PL303QMT-P"
    elif setup.channel:
        ratings = MODELS["HMP4040"].ratings
        fits = setup.channel <= len(ratings) and setup.limit(board) <= ratings[0].amperes
        model = "HMP4040" if fits and not setup.dialect else "rack"
    else:
        model = "plain"
    resource = file.supply.upper()
    port = "usb" if resource.startswith("USB") else "socket"
    port = "serial" if resource.startswith("ASRL") else port
    return rig.add_supply(model, setup.channel or 1, port, setup.baud).resource
