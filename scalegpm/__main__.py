"""The `scalegpm` command, and `python -m scalegpm`."""

import atexit
import contextlib
import os
import sys


def run() -> None:
    status: object = None

    # It is registered before any other of ours, and so runs after them.
    @atexit.register
    def skip_teardown() -> None:
        """To take the modules apart one by one would add a tenth to a short count."""
        if isinstance(status, int):
            with contextlib.suppress(OSError, ValueError, AttributeError):
                sys.stdout.flush()
                sys.stderr.flush()
                os._exit(status)

    from scalegpm.cli import main

    try:
        main(prog_name="scalegpm")
    except SystemExit as ending:
        status = ending.code
        raise


if __name__ == "__main__":
    run()
