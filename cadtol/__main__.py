"""The `cadtol` program, and `python -m cadtol`."""

import gc
import signal


def run() -> None:
    # Before any other import, so that Ctrl-C during start-up prints no traceback.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    from cadtol.cli.supervisor import continue_in_child

    continue_in_child()
    from cadtol.cli.start_up import shorten_imports

    shorten_imports()
    from cadtol.cli.main import main

    try:
        main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
