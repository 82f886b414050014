import sys

from isl976xx_hil.cli import main

sys.exit(main())
