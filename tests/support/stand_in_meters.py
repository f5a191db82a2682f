"""Stand-ins for meters: a Konica Minolta on a pseudo-terminal, and small programs."""

import os
import select
import threading
import tty


class Minolta:
    """`replies` overrides a command: with text, with a list to use up, or with None for silence."""

    def __init__(self, model=410, zeroed=True, probes=1):
        self.model, self.zeroed, self.probes = model, zeroed, probes
        self.ring, self.remote, self.mode = "MEAS", False, None
        self.heard, self.replies = [], {}
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self.path = os.ttyname(self._slave)
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def unplug(self):
        if not self._stop.is_set():
            self._stop.set()
            self._thread.join()
            os.close(self._master)
            os.close(self._slave)

    def _serve(self):
        pending = b""
        while not self._stop.is_set():
            if select.select([self._master], [], [], 0.02)[0]:
                *commands, pending = (pending + os.read(self._master, 100)).split(b"\r")
                for command in map(bytes.decode, commands):
                    self.heard.append(command)
                    if (reply := self._reply(command)) is not None:
                        os.write(self._master, reply.encode("latin-1"))

    def _reply(self, command):
        if (planned := self.replies.get(command, [])) != []:
            return planned.pop(0) if isinstance(planned, list) else planned
        if command in ("COM,0", "COM,1"):
            self.remote = command == "COM,1"
        elif not self.remote or (self.model != 410 and command in ("LUS,1", "MES,1")):
            return "ER10\r"
        elif command.startswith("MDS,"):
            self.mode = command[4:]
        elif command == "ZRC":
            if self.model != 410 and self.ring != "0-CAL":
                return "ER21\r"
            self.zeroed = True
        elif command.startswith("MES"):
            return "".join(map(self._reading, range(1, self.probes + 1))) or "ER10\r"
        return "OK00\r"

    def _reading(self, probe):
        if not self.zeroed:
            return ""
        luminance = 12.4 * probe * (self.ring == "MEAS")
        return f"OK00,P{probe} " + (" 10.6" if self.mode == "6" else f"230;182;{luminance}") + "\r"


def program(folder, script, name="stand in"):
    """Makes a shell script, and returns `cmd:` and its quoted path."""
    path = folder / name
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return f"cmd:'{path}'"
