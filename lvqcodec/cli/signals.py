"""Ending a command promptly when it is told to, whatever it is busy with."""

import os
import signal
import socket
import sys
import threading
import time

_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_GRACE_SECONDS = 1.2  # for the orderly way out; worker processes take less
_POLL_SECONDS = 0.05


def end_promptly() -> None:
    """Make the signals unwind the command as Ctrl-C does, and end it by force if that is slow.

    Python handles a signal only between two calls into C, and waits for its threads. A tile can
    keep either busy for many seconds. So a thread of its own hears of the signal, through a socket.
    """
    for number in _ENDINGS:
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, lambda number, _frame: sys.exit(128 + number))
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    signal.set_wakeup_fd(sender.detach(), warn_on_full_buffer=False)
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=lambda: signal.set_wakeup_fd(-1))
    threading.Thread(target=_watch, args=[receiver], daemon=True).start()


def _watch(receiver: socket.socket) -> None:
    while (number := int.from_bytes(receiver.recv(1))) not in (signal.SIGINT, *_ENDINGS):
        pass
    from lvqcodec.media import scratch

    time.sleep(_GRACE_SECONDS)
    while scratch.is_recording():
        time.sleep(_POLL_SECONDS)
    scratch.remove_all()
    os._exit(128 + number)
