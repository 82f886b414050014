"""A board's own tests, with the `bench` fixture.

pytest test_my_board.py                                          # virtual
pytest test_my_board.py --isl-board my.toml --isl-bench ft232h.toml
"""


def test_night_mode(bench):
    bench.backlight.dc_level = 51
    bench.light(0.2)
    bench.check_current("night mode", asked=bench.full_current * 0.04)
    bench.check_register("no fault", 0x02, asked=0x08)
