"""The [supply] table of a bench file."""

import pytest

from isl976xx_boards import FileError
from isl976xx_hil import load_bench
from isl976xx_hil.bench.instruments.supply.setup import SupplySetup


def keys(tmp_path, text):
    path = tmp_path / "bench.toml"
    path.write_text(f'[adapter]\nurl = "blinka"\n[supply]\nresource = "ASRL3"\n{text}')
    return load_bench(path)


def test_the_keys_as_people_type_them(tmp_path):
    text = 'Channel = "2"\ncurrent-limit = "1500 mA"\ndialect = "Aim-TTi"\nbaud = 19200'
    file = keys(tmp_path, text)
    assert (file.supply, file.supply_setup) == ("ASRL3", SupplySetup(2, 1.5, "aim-tti", 19200))


@pytest.mark.parametrize(
    "text",
    ["channel = 0", 'current_limit = "2V"', 'dialect = "rigol"', "baud = 9601", "chanel = 1"],
)
def test_a_bad_key_is_named(tmp_path, text):
    with pytest.raises(FileError, match=f"supply.{text.split()[0]}: .*expected"):
        keys(tmp_path, text)
