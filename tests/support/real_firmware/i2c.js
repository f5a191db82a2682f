// Carries I2C to the simulator's chips, from the RP2040's controllers and from its bare pins.
import { GPIOPinState, I2CMode } from 'rp2040js';

const TX_EMPTY = 0x10;

// rp2040js's controllers take no time, and report a refusal a byte late. Here each byte is paced,
// and reported one bit early so that the CPU can refill during the acknowledge.
export function connectControllers(mcu, link, bus) {
  for (const i2c of mcu.i2c) {
    const raise = i2c.setInterrupts.bind(i2c);
    let freeAt = 0;
    const after = (bits, early, action) => {
      const bit = ((i2c.sclLowPeriod + i2c.sclHighPeriod) * 1e9) / mcu.clkSys;
      freeAt = Math.max(freeAt, mcu.clock.nanos) + bits * bit;
      const alarm = mcu.clock.createAlarm(() => {
        action();
        if (i2c.txFIFO.empty && (!i2c.busy || i2c.abortSource)) raise(TX_EMPTY);
      });
      alarm.schedule(freeAt - early * bit - mcu.clock.nanos);
    };
    const address = (to, mode) => !bus.stuck && link.ask('write', (to << 1) | (mode === I2CMode.Read));
    i2c.setInterrupts = (mask) => raise(mask & ~TX_EMPTY);
    i2c.onStart = () => {
      link.ask('start');
      after(0.5, 0, () => i2c.completeStart());
    };
    i2c.onConnect = (to, mode) => after(9, 1, () => i2c.completeConnect(address(to, mode)));
    i2c.onWriteByte = (byte) => after(9, 1, () => i2c.completeWrite(link.ask('write', byte)));
    i2c.onReadByte = () => after(9, 1, () => i2c.completeRead(link.ask('read')));
    i2c.onStop = () =>
      after(0.5, 0, () => {
        link.ask('stop');
        i2c.completeStop();
      });
  }
}

// A target on the pins, for the PIO, SoftI2C, and the empty writes that both firmwares bit-bang.
export class Pins {
  constructor(mcu, link, scl, sda) {
    Object.assign(this, { link, clock: mcu.clock, sclPin: mcu.gpio[scl], sdaPin: mcu.gpio[sda] });
    Object.assign(this, { scl: true, sda: true, stuck: false, pulling: false, trace: [] });
    Object.assign(this, { phase: 'idle', nextPhase: 'idle', bits: 0, byte: 0, sending: 0 });
    for (const pin of [this.sclPin, this.sdaPin]) pin.addListener(() => this.changed());
    this.changed();
  }

  changed() {
    const scl = this.sclPin.value !== GPIOPinState.Low;
    if (this.scl && !scl) this.clockFell();
    const sda = this.sdaPin.value !== GPIOPinState.Low && !this.pulling && !this.stuck;
    const now = Math.round(this.clock.nanos);
    if (scl !== this.scl) this.trace.push([now, +scl, +this.sda]);
    if (sda !== this.sda) this.trace.push([now, +scl, +sda]);
    const condition = scl && this.scl && sda !== this.sda;
    if (scl && !this.scl) this.clockRose(sda);
    this.sclPin.setInputValue((this.scl = scl));
    this.sdaPin.setInputValue((this.sda = sda));
    if (condition) {
      Object.assign(this, { phase: sda ? 'idle' : 'address', nextPhase: 'idle', bits: 0 });
      this.link.ask(sda ? 'stop' : 'start', this.trace.splice(0));
    }
  }

  clockRose(sda) {
    if (this.bits++ < 8) this.byte = ((this.byte << 1) | sda) & 0xff;
    else if (this.phase === 'read' && sda) this.nextPhase = 'idle';
  }

  clockFell() {
    this.scl = false;
    this.trace.push([Math.round(this.clock.nanos), 0, +this.sda]);
    if (this.bits === 9) Object.assign(this, { bits: 0, phase: this.nextPhase });
    const reading = this.phase === 'read';
    if (reading && this.bits === 0) this.sending = this.link.ask('read');
    this.pulling = reading && this.bits < 8 && !(this.sending & (0x80 >> this.bits));
    if (this.bits !== 8 || reading || this.phase === 'idle') return;
    this.pulling = this.link.ask('write', this.byte);
    const toRead = this.phase === 'address' && this.byte & 1;
    this.nextPhase = !this.pulling ? 'idle' : toRead ? 'read' : 'write';
  }
}
