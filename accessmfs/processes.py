"""Tying a worker process to the command that started it."""

import os
import signal
import threading
import time

import psutil


def follow_driver(driver: int) -> None:
    """Leave Ctrl-C to the driver, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def exit_with_driver() -> None:
        try:
            watched = psutil.Process(driver)
            while watched.is_running() and watched.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        except psutil.NoSuchProcess:
            pass
        os._exit(1)

    threading.Thread(target=exit_with_driver, daemon=True).start()
