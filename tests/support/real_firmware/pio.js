// rp2040js runs the PIO off the host's timer, skips its delays and mishandles its stalls.
// Here it steps with the CPU, and sees its inputs two cycles late, as the real one does.
const [WAIT_PIN, WAIT_IRQ] = [1, 4];
const [SHIFTCTRL, INSTR] = [8, 16];
const JUMP_ON_PIN = 6;
const OUT_EXEC = 0x60e0;
const EXEC_STALLED = 1 << 31;

export class Pio {
  constructor(mcu) {
    this.mcu = mcu;
    this.machines = mcu.pio.flatMap((block) => block.machines);
    this.awake = []; // a stalled machine is left out until something changes
    this.lastEdge = mcu.gpio.map(() => -1e9);
    this.settledAt = 0;
    for (const machine of this.machines) this.mend(machine);
    for (const block of mcu.pio) {
      block.run = () => {};
      for (const name of ['readUint32', 'writeUint32', 'irqUpdated']) this.wakeAfter(block, name);
    }
    for (const pin of mcu.gpio) {
      const set = pin.setInputValue.bind(pin);
      pin.setInputValue = (level) => {
        if (level === pin.rawInputValue) return;
        this.lastEdge[pin.index] = mcu.clock.nanos;
        this.settledAt = mcu.clock.nanos + 2e9 / mcu.clkSys;
        set(level);
        this.wake();
      };
    }
  }

  wake() {
    this.awake = this.machines.filter((machine) => machine.enabled);
  }

  wakeAfter(block, name) {
    const original = block[name].bind(block);
    block[name] = (offset, value) => {
      const result = original(offset, value);
      this.wake();
      return result;
    };
  }

  input(number) {
    const { mcu } = this;
    const level = mcu.gpio[number].inputValue;
    return mcu.clock.nanos - this.lastEdge[number] < 2e9 / mcu.clkSys ? !level : level;
  }

  mend(machine) {
    const [condition, write, wait, restart] = ['jmpCondition', 'writeUint32', 'wait', 'restart'].map(
      (name) => machine[name].bind(machine),
    );
    machine.cyclesOwed = machine.held = 0;
    machine.checkWait = () => {}; // a stalled instruction is tried again instead
    machine.wait = (type, polarity, index) => {
      if (type === WAIT_PIN && this.input(index) === polarity) return;
      if (type === WAIT_IRQ && polarity && machine.pio.irq & (1 << index)) machine.pio.irq &= ~(1 << index);
      else wait(type, polarity, index);
    };
    machine.hold = (opcode) => { // a stalled WAIT that is not in the program
      machine.held = opcode;
      machine.execCtrl = opcode ? machine.execCtrl | EXEC_STALLED : machine.execCtrl & ~EXEC_STALLED;
    };
    machine.restart = () => {
      machine.hold(0);
      restart();
    };
    machine.jmpCondition = (kind) => (kind === JUMP_ON_PIN ? this.input(machine.jmpPin) : condition(kind));
    Object.defineProperty(machine, 'inPins', {
      get: () => +this.input(machine.inBase) | (+this.input((machine.inBase + 1) % 30) << 1),
    });
    machine.writeUint32 = (offset, value) => {
      if (offset === SHIFTCTRL && (value ^ machine.shiftCtrl) >>> 30) { // a change of join empties both FIFOs
        machine.txFIFO.reset();
        machine.rxFIFO.reset();
        machine.updateDMATx();
        machine.updateDMARx();
      }
      if (offset === INSTR) machine.waiting = false;
      write(offset, value);
      if (offset !== INSTR) return;
      machine.hold(machine.waiting && (value & 0xe000) === 0x2000 ? value & 0xffff : 0);
      machine.pio.checkChangedPins();
    };
  }

  step(machine) {
    const { cycles, inputShiftReg, inputShiftCount, outputShiftCount } = machine;
    machine.waiting = false;
    if (!machine.held) {
      machine.step();
      if (machine.waiting && (machine.pio.instructions[machine.pc] & 0xe0e0) === OUT_EXEC) {
        machine.hold(machine.execOpcode); // the OUT is done, and what it gave is stalled
        machine.nextPC();
      }
    } else {
      machine.executeInstruction(machine.held);
      if (!machine.waiting) machine.hold(0);
    }
    const divider = (machine.clockDivInt || 65536) + machine.clockDivFrac / 256;
    machine.cyclesOwed += Math.max(1, machine.cycles - cycles) * divider;
    if (machine.waiting) {
      Object.assign(machine, { inputShiftReg, inputShiftCount, outputShiftCount });
      if (this.mcu.clock.nanos > this.settledAt) this.awake = this.awake.filter((each) => each !== machine);
    }
    machine.pio.checkChangedPins();
  }

  // Lets that many cycles of the system clock pass.
  tick(cycles) {
    const { clock, clkSys } = this.mcu;
    for (; cycles && this.awake.length; cycles--) {
      clock.tick(1e9 / clkSys);
      for (const machine of this.awake) if (--machine.cyclesOwed <= 0) this.step(machine);
    }
    if (cycles) clock.tick((cycles * 1e9) / clkSys);
  }
}
