import sys

from bids_core.cli import main

sys.exit(main())
