"""Picks the virtual supply that suits a bench file's keys."""

from isl976xx_boards import Board
from isl976xx_hil.bench.file import BenchFile
from isl976xx_hil.bench.instruments.supply.dialects import PLAIN
from isl976xx_hil.bench.instruments.supply.link import require_visa
from isl976xx_sim.virtual import MODELS, Rig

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
