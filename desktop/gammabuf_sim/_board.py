"""Runs a folder of firmware unchanged, on stand-ins for a board's modules."""

import builtins
import sys

from ._circuitpython import CircuitPython
from ._hints import Any
from ._micropython import MicroPython
from ._modules import Module
from ._pins import Line

_ON_MICROPYTHON = sys.implementation.name == "micropython"
_HERE = __file__.replace("\\", "/")
_INSTALLED = _HERE.rsplit("/", 2)[0] if _HERE.count("/") > 1 else "."
# The drivers are installed beside this package. In a checkout they are one folder up.
_DRIVERS = _INSTALLED + "/.." if _INSTALLED.split("/")[-1] == "desktop" else _INSTALLED
_RUNTIMES = {"micropython": MicroPython, "circuitpython": CircuitPython}
# What firmware gets from the host. Any other import fails, as `typing` does on a board.
_FROM_HOST = ("array", "binascii", "errno", "gc", "io", "json", "math", "os", "random", "struct")


class _TimeUp(BaseException):
    pass


class _Loaded:
    # A module of firmware. MicroPython has no way to make a real one.
    def __init__(self, names: dict[str, Any]) -> None:
        self._names = names

    def __getattr__(self, name: str) -> Any:
        if name not in self._names:
            raise AttributeError(name)
        return self._names[name]


class _Builtins:
    # MicroPython has only one set of built-ins, so the board's are swapped in and out.
    # Reading one gives the original even while it is replaced, hence the stack.
    stack: list[dict[str, Any]] = [
        {name: getattr(builtins, name) for name in ("__import__", "open", "print")}
    ]

    def __init__(self, names: dict[str, Any]) -> None:
        self._names = names

    def __enter__(self) -> None:
        self.stack.append(self._names)
        self._apply()

    def __exit__(self, kind: object, error: object, trace: object) -> None:
        self.stack.pop()
        self._apply()

    def _apply(self) -> None:
        for name in self._names:
            setattr(builtins, name, self.stack[-1][name])


_open = builtins.open  # while firmware runs on MicroPython, the built-in is the board's


def _source(path: str) -> str | None:
    try:
        with _open(path, "rb") as file:
            return file.read().decode()
    except OSError:
        return None


class Board:
    """An "rp2" or "esp32" running "micropython" or "circuitpython".

    `pins` maps GPIO numbers to lines, and `i2c` is the (SCL, SDA) pair wired to the simulator's
    bus. Imports are found in the firmware's folder, its lib/, the folders in `path`, and then
    beside this package. `modules` holds the stand-ins, and may be added to.
    """

    def __init__(
        self,
        sim: Any,
        runtime: str,
        port: str = "rp2",
        *,
        i2c: tuple[int, int] | None = None,
        pins: dict[int, Line] | None = None,
        path: tuple[str, ...] = (),
    ) -> None:
        if runtime not in _RUNTIMES or port not in ("rp2", "esp32"):
            raise ValueError(f"no stand-ins for {runtime!r} on {port!r}")
        self.printed: list[str] = []
        self._sim = sim
        self._path = [str(folder) for folder in path] + [_DRIVERS]
        self._runtime = _RUNTIMES[runtime](sim, port, i2c, dict(pins or {}))
        self.modules: dict[str, Any] = self._runtime.modules()
        self.modules["sys"] = Module(
            implementation=Module(name=runtime), platform=self._runtime.platform
        )
        self._folder = ""
        self._loaded: dict[str, Any] = {}
        self._host_import = builtins.__import__
        self._builtins = {"__import__": self._import, "open": self._open, "print": self._print}

    def run(self, folder: Any, seconds: float = 1) -> bool:
        """Boot from a folder. Returns True if the program ended within that simulated time."""
        self._folder, self._loaded = str(folder), {}
        scripts = self._runtime.scripts(lambda name: _source(f"{self._folder}/{name}") is not None)
        if not scripts:
            raise ValueError(f"{folder} has no boot.py, code.py or main.py for this runtime")
        running = [True]

        def stop() -> None:
            if running:
                raise _TimeUp

        self._sim.clock.after(seconds * 1000000, stop)
        try:
            names: dict[str, Any] = {}
            for script in scripts:
                names = self._runtime.before_script(names, self._loaded)
                self._execute(f"{self._folder}/{script}", "__main__", names)
        except _TimeUp:
            return False
        finally:
            running.clear()
        return True

    def load(self, name: str) -> Any:
        """Import one module as the board would."""
        return self._import(name, None, None, ["*"])

    def imports(self) -> Any:
        """A `with` block for calls into a loaded module that import. Only MicroPython needs it."""
        return _Builtins(self._builtins if _ON_MICROPYTHON else {})

    def _execute(self, path: str, name: str, names: dict[str, Any]) -> None:
        names["__name__"] = name
        source = str(_source(path))
        if not _ON_MICROPYTHON:
            names["__builtins__"] = dict(vars(builtins), **self._builtins)
            skip_annotations = __import__("__future__").annotations.compiler_flag  # as boards do
            exec(compile(source, path, "exec", skip_annotations), names)
            return
        with self.imports():
            exec(compile(source, path, "exec"), names)

    def _import(
        self, name: str, _globals: Any = None, _locals: Any = None, names: Any = (), level: int = 0
    ) -> Any:
        if name in self.modules:
            return self.modules[name if names else name.split(".")[0]]
        if name in _FROM_HOST:
            return self._host_import(name)
        if name not in self._loaded:
            for folder in [self._folder, self._folder + "/lib"] + self._path:
                if _source(f"{folder}/{name}.py") is not None:
                    found: dict[str, Any] = {}
                    self._execute(f"{folder}/{name}.py", name, found)
                    self._loaded[name] = _Loaded(found)
                    break
            else:
                raise ImportError(f"no module named '{name}'")
        return self._loaded[name]

    def _open(self, path: str, mode: str = "r") -> Any:
        if "r" not in mode or "+" in mode:
            raise OSError(30, "read-only file system")
        return _open(f"{self._folder}/{path.lstrip('/')}", mode)

    def _print(self, *values: Any, sep: str = " ", end: str = "\n") -> None:
        self.printed.append(sep.join([str(value) for value in values]))
