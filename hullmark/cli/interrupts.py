"""Ctrl-C that ends the command even while a solver has the main thread."""

import os
import signal
import socket
import sys
import threading

INTERRUPTED = 130

_GRACE_SECONDS = 0.5
_SHOW_CURSOR = b"\x1b[?25h\n"


def exit_promptly_on_interrupt() -> None:
    """Python raises `KeyboardInterrupt` only when a library returns; exit if that takes long.

    Nothing is lost: files are written atomically, and workers stop when their parent has gone.
    """
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return
    raised = threading.Event()
    heard, told = socket.socketpair()
    told.setblocking(False)

    def interrupt(*_: object) -> None:
        raised.set()
        raise KeyboardInterrupt

    def watch() -> None:
        with heard, told:
            while True:
                if signal.SIGINT in heard.recv(16) and not raised.wait(_GRACE_SECONDS):
                    if sys.stderr.isatty():
                        os.write(2, _SHOW_CURSOR)
                    os._exit(INTERRUPTED)
                raised.clear()

    signal.signal(signal.SIGINT, interrupt)
    signal.set_wakeup_fd(told.fileno())
    threading.Thread(target=watch, daemon=True).start()
