"""A state machine that mixes driver calls with everything that can go wrong under them."""

import hypothesis
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    rule,
    run_state_machine_as_test,
)

from isl976xx import BusError
from isl976xx_boards import load_board
from isl976xx_sim import Simulator
from support.boards import FULL, I2C, brightest

SHARES = st.sampled_from([0, 0.004, 0.1, 0.25, 0.5, 0.9, 1])
LEVELS = st.sampled_from([0, 1, 2, 40, 128, 254, 255])
CALLS = st.one_of(
    st.tuples(st.just("enabled"), st.sampled_from([True, True, False])),
    st.tuples(st.sampled_from(["brightness", "pwm_duty"]), SHARES),
    st.tuples(st.sampled_from(["pwm_level", "dc_level"]), LEVELS),
    st.tuples(st.just("mode"), st.sampled_from(["bus", "pwm", "dpst", "direct", "dc"])),
    st.tuples(st.just("channels"), st.sets(st.integers(0, 5)).map(lambda s: tuple(sorted(s)))),
    st.tuples(st.just("phase_shift"), st.sampled_from([0, 51, 127, "equal"])),
    st.tuples(st.just("switching_frequency"), st.sampled_from([600_000, 1_200_000])),
    st.tuples(st.sampled_from(["restore", "clear_faults"]), st.none()),
)
TROUBLE = st.sampled_from([None, None, None, "one NACK", "NACKs", "interrupt", "late interrupt"])
MODE_BITS = {"bus": 4, "dpst": 0, "pwm": 2, "direct": 2, "dc": 2}  # FN7633, Figure 30
BOARDS = {name: load_board(name) for name in I2C}


class Recovery(RuleBasedStateMachine):
    steps = sequences = 0
    sim = None

    @initialize(
        data=st.data(),
        name=st.sampled_from(sorted(I2C)),
        pins=st.sampled_from(["", "en", "pwm", "both"]),
        dark=st.booleans(),
    )
    def build(self, data, name, pins, dark):
        questions = BOARDS[name].part.questions
        readings = {q.name: data.draw(st.sampled_from(q.readings)) for q in questions}
        self.sim = sim = Simulator(BOARDS[name], readings=readings).__enter__()
        two_pins = name == "isl97671a"
        self.drives_pwm = pins in ("pwm", "both")
        options = {"pwm": sim.pins["pwm"]} if self.drives_pwm else {}
        if pins == "en" or (pins == "both" and two_pins):
            options["enable"] = sim.pins["en"]
        self.light = I2C[name](sim.i2c, **options)
        self.full = 402 / 20.5 if readings.get("full_current") == "table" else FULL[name]
        self.drives_enable = "enable" in options or (self.drives_pwm and not two_pins)
        # Under this reading a reset lights the chip by itself, which no driver can prevent.
        self.wakes_lit = readings.get("control_default") == "0x01"
        self.keeps_registers = readings["shutdown_resets"] == "no"
        self.excused = False
        if not dark:  # dim and lit is where a flash shows
            self.light.brightness, self.light.enabled = 0.25, True
        self.sim.advance(0.05)
        Recovery.sequences += 1

    def asked(self, **changes):
        """mA of a lit channel that the settings stand for, with `changes` made."""
        light = self.light
        now = {name: getattr(light, name) for name in ("enabled", "mode", "pwm_level", "dc_level")}
        new = now | changes
        share, duty = new["pwm_level"] / 255, changes.get("pwm_duty", light.pwm_duty)
        if MODE_BITS[new["mode"]] == 2:
            carried = self.drives_pwm and MODE_BITS[now["mode"]] != 2
            share = now["pwm_level"] / 255 if carried else duty
        elif new["mode"] == now["mode"] == "dpst":
            share *= duty
        return self.full * changes.get("brightness", share) * new["dc_level"] / 255 * new["enabled"]

    def watched(self, action, ceiling):
        """Do something, let the light settle, and see that it never passed the ceiling."""
        Recovery.steps += 1
        with self.sim.record() as recording:
            action()
            self.sim.advance(0.02)
        assert not self.sim.i2c.locked
        # The least light that a mode can give is up to 1%, and a level is rounded to a count.
        assert self.excused or brightest(recording) <= ceiling + (
            self.full * 0.011 if ceiling else 0
        )

    @rule(call=CALLS, trouble=TROUBLE, after=st.integers(0, 12))
    def call(self, call, trouble, after):
        name, value = call
        port, light = self.sim.i2c, self.light
        known = name != "mode" or value in MODE_BITS
        before = max(self.asked(), *(channel.current for channel in self.sim.channels))
        ceiling = max(before, self.asked(**{name: value}) if known else 0)
        wakes_on_the_pin = self.keeps_registers and self.drives_pwm
        asleep = not self.sim._chips[0].supervisor.awake
        if (name, trouble) == ("restore", "NACKs") and asleep and wakes_on_the_pin:
            # The limit in docs/driver.md: the pin is held high, and the bus cannot say "off".
            ceiling = self.asked(pwm_duty=1)
        if trouble == "late interrupt":  # the chip has the byte, and the driver does not know
            self.interrupt_after_transfer(port.transfers + after)
        elif trouble:
            error = KeyboardInterrupt() if trouble == "interrupt" else None
            port.fail(4 if trouble == "NACKs" else 1, after=after, error=error)

        def action():
            try:
                getattr(light, name)() if value is None else setattr(light, name, value)
            except (BusError, ValueError):
                pass
            except KeyboardInterrupt:
                if trouble == "late interrupt":
                    light.restore()
            port.fail(0)
            vars(port).pop("_transfer", None)

        self.watched(action, ceiling)

    def interrupt_after_transfer(self, number):
        port = self.sim.i2c
        real = port._transfer

        def transfer(*arguments):
            reply = real(*arguments)
            if port.transfers == number + 1:
                raise KeyboardInterrupt
            return reply

        port._transfer = transfer

    @rule(seconds=st.sampled_from([0.001, 0.1]))
    def brown_out(self, seconds):
        def action():
            self.sim.vin = 1
            self.sim.advance(seconds)
            self.sim.vin = 12

        self.excused |= self.wakes_lit
        self.watched(action, self.asked())

    @rule(seconds=st.sampled_from([0.005, 0.1]), stays_low=st.booleans())
    def enable_drops(self, seconds, stays_low):
        pin = self.sim.pins["en"]

        def action():
            duty = pin.duty_cycle
            pin.value = False
            self.sim.advance(seconds)
            pin.duty_cycle = 0 if stays_low and self.drives_enable else duty

        self.excused |= self.wakes_lit
        self.watched(action, self.asked())

    @rule(fault=st.sampled_from(["open", "short", "repair"]), channel=st.integers(0, 5))
    def load(self, fault, channel):
        def action():
            self.sim.repair()
            if fault == "open":
                self.sim.open_string(channel)
            elif fault == "short":
                self.sim.short_leds(channel, 4)

        self.watched(action, self.asked())

    @rule()
    def recover(self):
        """The promise: one restore(), and chip and driver agree."""
        light, sim = self.light, self.sim
        self.watched(light.restore, max(self.asked(), *(c.current for c in sim.channels)))
        self.excused = False
        assert not light.restore()
        assert light.read_register(0x07) == light.dc_level
        assert light.read_register(0x01) & 6 == MODE_BITS[light.mode]
        if light.mode in ("bus", "dpst"):
            assert light.read_register(0x00) == light.pwm_level
        sim.repair()
        light.clear_faults()
        sim.advance(0.05)
        for n, channel in enumerate(sim.channels):
            assert abs(channel.current - self.asked() * (n in light.channels)) <= self.full * 0.006
        assert not light.status.fault

    def teardown(self):
        if self.sim:
            try:
                self.recover()
            finally:
                self.sim.__exit__()


def explore(examples, seed):
    settings = hypothesis.settings(
        max_examples=examples,
        stateful_step_count=50,
        deadline=None,
        database=None,
        derandomize=False,
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    run_state_machine_as_test(hypothesis.seed(seed)(Recovery), settings=settings)
