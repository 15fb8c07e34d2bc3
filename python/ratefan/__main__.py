"""The `ratefan` command."""

import signal
import sys

from ratefan import _native


def main() -> int:
    # Python's own handler only sets a flag, which nothing would look at until the command ends.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(sys.argv)


if __name__ == "__main__":
    sys.exit(main())
