// Runs a UF2 image on rp2040js, for emulator.py. Usage: node rp2040.mjs BOOTROM UF2
//
// It tells what the chip's wires do as lines of JSON, [seconds, kind, ...details], and reads one
// line back for each kind that needs an answer. The firmware's console is USB serial.
import { readFileSync, readSync, writeSync } from 'node:fs';
import { Simulator, USBCDC } from 'rp2040js';

const FLASH = 0x10000000;
const PWM_FUNCTION = 4;
const RESET_I2C0 = 1 << 3;
const PINS = { en: 6, pwm: 8, cs: 17 };
const I2C_BYTE = 90_000; // ns, at 100 kHz

const emulation = new Simulator();
const chip = emulation.rp2040;
const clock = emulation.clock;

function tell(...message) {
  writeSync(1, JSON.stringify([clock.nanos / 1e9, ...message]) + '\n');
}

function hear() {
  const buffer = Buffer.alloc(65536);
  let text = '';
  do {
    const length = readSync(0, buffer);
    if (length === 0) process.exit();
    text += buffer.toString('ascii', 0, length);
  } while (text.at(-1) !== '\n');
  return JSON.parse(text);
}

function after(nanos, action) {
  clock.createAlarm(action).schedule(nanos);
}

function load(romFile, uf2File) {
  const rom = readFileSync(romFile);
  chip.loadBootrom(Uint32Array.from({ length: rom.length / 4 }, (_, n) => rom.readUInt32LE(4 * n)));
  const uf2 = readFileSync(uf2File);
  for (let block = 0; block < uf2.length; block += 512) {
    const [address, length] = [12, 16].map((field) => uf2.readUInt32LE(block + field));
    uf2.copy(chip.flash, address - FLASH, block + 32, block + 32 + length);
  }
  chip.core.PC = FLASH;
}

// rp2040js has no flash chip to write to, so these stand in for the boot ROM's two functions
// (RP2040 datasheet, 2.8.3). The firmware can then make its own file system.
function flashFunctions() {
  const find = (code) => {
    const wanted = code.charCodeAt(0) | (code.charCodeAt(1) << 8);
    let entry = chip.readUint16(0x14);
    while (chip.readUint16(entry) !== wanted) entry += 4;
    return chip.readUint16(entry + 2) & ~1;
  };
  const erase = (offset, length) => chip.flash.fill(0xff, offset, offset + length);
  const program = (offset, source, length) => {
    for (let n = 0; n < length; n++) chip.flash[offset + n] = chip.readUint8(source + n);
  };
  return new Map([[find('RE'), erase], [find('RP'), program]]);
}

// CircuitPython starts in safe mode unless BOOTSEL is up, and CHIP_RESET says "powered on".
function powerOn() {
  const bootsel = chip.qspi[1];
  bootsel.padValue |= 0x40; // its input buffer
  bootsel.setInputValue(true);
  const registers = new Map([[0x0, 0x10b1], [0x8, 1 << 8]]); // VREG, and CHIP_RESET's HAD_POR
  const ignore = () => {};
  chip.peripherals[0x40064] = {
    readUint32: (offset) => registers.get(offset) ?? 0,
    writeUint32: ignore,
    writeUint32Atomic: ignore,
  };
}

const told = {};

// Tells a pin's duty and frequency when they change. A steady pin has a duty of 0 or 1.
function report(name) {
  const pin = chip.gpio[PINS[name]];
  const slice = chip.pwm.channels[(pin.index >> 1) & 7];
  let state = [Number(pin.outputEnable && pin.outputValue), null];
  if (pin.functionSelect === PWM_FUNCTION && slice.timer.enable) {
    const counts = slice.timer.top + 1;
    const high = (pin.index & 1 ? slice.alarmB : slice.alarmA).target;
    state = [Math.min(high / counts, 1), chip.clkSys / slice.timer.prescaler / counts];
  } else {
    pin.setInputValue(state[0] > 0); // a real output reads its own level
  }
  if (told[name] !== `${state}`) tell('pin', name, ...state);
  told[name] = `${state}`;
}

function wire() {
  for (const [name, number] of Object.entries(PINS)) chip.gpio[number].addListener(() => report(name));
  for (const number of [2, 3, 4, 5]) chip.gpio[number].setInputValue(true); // a Feather's I²C, and a Pico's
  chip.peripherals[0x40058].onWatchdogTrigger = () => {
    tell('watchdog');
    process.exit();
  };

  const i2c = chip.i2c[0];
  const ask = (complete, ...question) => {
    tell(...question);
    const answer = hear();
    // A NACK must be known before the firmware sees its FIFO run empty, as on the real chip.
    answer === false ? complete(answer) : after(I2C_BYTE, () => complete(answer));
  };
  i2c.onConnect = (address) => ask((ack) => i2c.completeConnect(ack), 'start', address);
  i2c.onWriteByte = (byte) => ask((ack) => i2c.completeWrite(ack), 'write', byte);
  i2c.onReadByte = () => ask((byte) => i2c.completeRead(byte), 'read');

  // rp2040js leaves a block as it is when RESETS says to reset it, and CircuitPython looks.
  const resets = chip.peripherals[0x4000c];
  const writeReset = resets.writeUint32.bind(resets);
  resets.writeUint32 = (offset, value) => {
    if (offset === 0 && value & RESET_I2C0) i2c.enable = 0;
    writeReset(offset, value);
  };

  const spi = chip.spi[0];
  spi.onTransmit = (byte) =>
    after(8e9 / spi.clockFrequency, () => {
      tell('spi', byte, spi.clockFrequency);
      spi.completeTransmit(0);
    });
}

console.warn = () => {};
chip.logger = Object.fromEntries(['debug', 'info', 'warn', 'error'].map((name) => [name, () => {}]));
load(...process.argv.slice(2));
powerOn();
wire();
const romCalls = flashFunctions();

const usb = new USBCDC(chip.usbCtrl);
let connected = false;
let typed = [];
let printed = '';
usb.onDeviceConnected = () => (connected = true);
usb.onSerialData = (bytes) => (printed += String.fromCharCode(...bytes));

function housekeeping() {
  Object.keys(PINS).forEach(report); // a duty that reaches 0 makes no edge to tell of it
  if (connected) typed.splice(0, 256 - usb.txFIFO.itemCount).forEach((byte) => usb.sendSerialByte(byte));
  after(100_000, housekeeping);
}

function step() {
  const { core } = chip;
  const call = core.PC < 0x4000 && romCalls.get(core.PC);
  if (call) {
    call(...core.registers.subarray(0, 3));
    core.PC = core.LR & ~1;
  } else {
    clock.tick(core.waiting ? clock.nanosToNextAlarm : (core.executeInstruction() * 1e9) / 125e6);
  }
}

housekeeping();
for (;;) {
  const { text, seconds, until } = hear();
  typed = [...Buffer.from(text, 'latin1')];
  const deadline = clock.nanos + seconds * 1e9;
  while (clock.nanos < deadline && !(until && printed.endsWith(until))) {
    for (let n = 0; n < 100 && clock.nanos < deadline; n++) step();
  }
  tell('printed', printed);
  printed = '';
}
