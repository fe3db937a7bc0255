"""The `adam` process, also as `python -m adam` for when the scripts folder is not on the PATH."""

import gc
import sys
import threading

_SECONDS_UNCOLLECTED = 5


def run() -> None:
    """`adam.cli.main`, in a process that ends with it.

    Nearly all that a short command makes is still in use at its end, so searching for garbage
    wastes a fifth of its time. The collector therefore starts late, and skips its search at exit.
    """
    gc.disable()
    later = threading.Timer(_SECONDS_UNCOLLECTED, gc.enable)
    later.daemon = True
    later.start()
    try:
        from adam.cli import main

        main(prog_name="adam")
    finally:
        later.cancel()
        # A study's own code may have left a file open, which only that search would close.
        if "adam_own_functions" not in sys.modules:
            gc.freeze()
        gc.enable()


if __name__ == "__main__":
    run()
