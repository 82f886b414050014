## For labgrid-exporter, on the computer that the benches are plugged into.
## board and bench can be paths on that computer. Add "host: NAME" if clients reach it by SSH.
backlight-1:
  ISL976xxBench:
    board: isl97671a
    bench: virtual
backlight-2:
  ISL976xxBench:
    board: isl97671a
    bench: virtual
