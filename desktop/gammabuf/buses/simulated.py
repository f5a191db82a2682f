"""`sim:STATE.json`: a simulated chip whose registers and OTP wear last between runs."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gammabuf_sim import PARTS, RuleBroken, Simulator

from .. import files
from ..errors import BadContent, BadInput, Refused
from ..settings import Settings
from . import Link

FORMAT = "gammabuf simulator state"
VERSION = 1
WORD = {"code": 1023, "writes": 16, "failed_bits": 16}  # each field's largest value


@contextmanager
def open_simulated(name: str, settings: Settings, likely_part: str | None) -> Iterator[Link]:
    path = Path(name).expanduser()
    files.check_writable(path)
    sim = Simulator(record=False)
    if is_new := not path.exists():
        if not (part := settings.part or likely_part):
            raise BadInput(f"{path} does not exist: give --part to start a blank chip there")
        chip = sim.add(part + settings.variant, settings.address or 0x74)
    else:
        with files.about(path):
            chip = _load(sim, files.read_text(path))
    before = _state(chip)
    link = Link(sim.machine_i2c())
    if hasattr(chip, "bksel") and settings.bksel is None:
        link = link._replace(bank_pin=sim.machine_pin(chip.bksel))
    elif hasattr(chip, "bksel"):
        chip.bksel.set(settings.bksel)
        sim.clock.sleep(0.001)
    elif settings.latch_pin:
        link = link._replace(latch_pin=sim.machine_pin(chip.ld))
    finished = False
    try:
        with sim:
            yield link
        finished = True
    except RuleBroken as error:
        raise Refused(f"a datasheet rule was broken: {error}") from None
    finally:  # a burn is for good, however the command ends
        if _state(chip) != before or (is_new and finished):
            files.replace(path, (json.dumps(_state(chip), indent=1) + "\n").encode())


def _state(chip: Any) -> dict[str, Any]:
    state = {
        "format": FORMAT,
        "version": VERSION,
        "part": chip.part + getattr(chip, "variant", ""),
        "address": chip.address,
        "outputs": list(chip.outputs),
        "registers": [list(codes) for codes in chip.registers],
    }
    if hasattr(chip, "otp"):
        state["bksel"] = chip.bksel.level
        state["otp"] = [
            {name: {key: getattr(word, key) for key in WORD} for name, word in bank.items()}
            for bank in chip.otp.banks
        ]
    return state


def _load(sim: Simulator, text: str) -> Any:
    try:
        state = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise BadContent("not valid JSON", getattr(error, "lineno", None)) from None
    if not isinstance(state, dict) or state.get("format") != FORMAT:
        raise BadContent("not a simulator's state")
    if state.get("version") != VERSION:
        raise BadContent(f"state version {state.get('version')!r} needs a newer gammabuf")
    if state.get("part") not in PARTS:
        raise BadContent(f"part must be one of {', '.join(PARTS)}")
    chip = sim.add(state["part"])
    blank = _state(chip)
    for key in blank.keys() - {"format", "version", "part"}:
        _check(state.get(key), blank[key], key, {"address": 0x77, "bksel": 1}.get(key, 1023))
    chip.address, chip.registers = state["address"], state["registers"]
    chip.outputs = tuple(state["outputs"])
    if hasattr(chip, "otp"):
        chip.bksel.level = state["bksel"]
        for bank, stored in zip(chip.otp.banks, state["otp"]):
            for name, word in bank.items():
                vars(word).update(stored[name])
    return chip


def _check(value: Any, model: Any, where: str, largest: int) -> None:
    """That a value has the shape of a blank chip's, with every number in range."""
    if isinstance(model, int):
        if type(value) is not int or not 0 <= value <= largest:
            raise BadContent(f"{where} must be a whole number from 0 to {largest}")
        return
    keys = model.keys() if isinstance(model, dict) else range(len(model))
    if type(value) is not type(model) or len(value) != len(model):
        raise BadContent(f"{where} must have {len(model)} entries")
    for key in keys:
        item = value.get(key) if isinstance(value, dict) else value[key]
        _check(item, model[key], f"{where}[{key!r}]", WORD.get(str(key), largest))
