"""The real MicroPython interpreter, behind a pseudo-terminal that acts as a board's USB port."""

import fcntl
import os
import select
import subprocess
import termios
import threading
import time
import tty

from rig import IMPORT_PATH

from scripts.get_micropython import interpreter


class SerialBoard:
    """`port` is the path to open. `to_board` and `from_board` may alter what passes."""

    def __init__(self, folder, start_up=""):
        self.received = b""
        self._console, console = os.openpty()
        tty.setraw(console)
        modes = termios.tcgetattr(console)
        modes[3] |= termios.ISIG | termios.NOFLSH  # as on a board, only Ctrl-C is special
        termios.tcsetattr(console, termios.TCSANOW, modes)
        self._process = subprocess.Popen(
            [interpreter(), "-i", "-c", start_up or "pass"],
            stdin=console,
            stdout=console,
            stderr=console,
            cwd=folder,
            env={"MICROPYPATH": f"{folder}/lib:{IMPORT_PATH}", "HOME": str(folder)},
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),  # so Ctrl-C interrupts
        )
        os.close(console)
        self._printed = b""
        self._connect()

    def _carry(self):
        while self._plugged:
            try:
                for source in select.select([self._console, self._usb], [], [], 0.02)[0]:
                    data = os.read(source, 4096)
                    if source == self._usb:
                        self.received += data
                        os.write(self._console, self.to_board(data))
                    else:
                        self._printed += data
                        os.write(self._usb, self.from_board(data))
            except OSError:
                break
        os.close(self._usb)

    def wait_for(self, text):
        deadline = time.monotonic() + 20
        while text not in self._printed:
            assert time.monotonic() < deadline, self._printed
            select.select([], [], [], 0.01)
        return self

    def pull_cable(self):
        self._plugged = False

    def plug_in(self):
        self._thread.join()
        os.close(self._port)
        self._connect()

    def _connect(self):
        self._usb, self._port = os.openpty()
        self.port = os.ttyname(self._port)
        tty.setraw(self._port)
        self.to_board = self.from_board = lambda data: data
        self._plugged = True
        self._thread = threading.Thread(target=self._carry, daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.pull_cable()
        self._thread.join()
        self._process.kill()
        self._process.wait()
        os.close(self._console)
        os.close(self._port)
