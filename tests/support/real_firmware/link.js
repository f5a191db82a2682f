// The link to the Python side, which owns the chips, the lines and all timed events.
// The emulator stands still until each message is answered, so every run repeats exactly.
import { readSync, writeSync } from 'node:fs';

const buffer = Buffer.alloc(1 << 16);

export function receive() {
  let text = '';
  while (!text.endsWith('\n')) {
    const count = readSync(0, buffer);
    if (!count) process.exit(0); // the test has ended
    text += buffer.toString('latin1', 0, count);
  }
  return JSON.parse(text);
}

export class Link {
  constructor(clock) {
    this.clock = clock;
    this.orders = {}; // what Python may ask for, by name
    this.alarm = clock.createAlarm(() => this.ask('tick'));
  }

  ask(...message) {
    const now = Math.round(this.clock.nanos);
    const data = Buffer.from(`${JSON.stringify([now, ...message])}\n`);
    for (let sent = 0; sent < data.length; ) sent += writeSync(1, data, sent);
    const [answer, nextEvent, orders] = receive();
    this.alarm.schedule(Math.max(0, nextEvent - this.clock.nanos));
    for (const [name, ...values] of orders) this.orders[name](...values);
    return answer;
  }
}
