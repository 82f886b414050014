"""A state machine that mixes driver calls with everything that can go wrong under them."""

import contextlib

import hypothesis
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

from isl976xx_boards import load_board
from isl976xx_sim import Variation
from isl976xx_sim.hosts import HOSTS
from support.boards import FULL, I2C, brightest
from support.hosts import EVERY_HOST, GAPS_IN_FULL_DUTY, load, on_host, pull_low, wire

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
CALLBACKS = st.one_of(  # what docs/driver-details.md lets a timer do in the middle of another call
    st.tuples(st.sampled_from(["pwm_level", "dc_level"]), LEVELS),
    st.tuples(st.just("status"), st.none()),
)
TROUBLE = st.sampled_from([None, None, None, "one NACK", "NACKs", "interrupt", "late interrupt"])
MODE_BITS = {"bus": 4, "dpst": 0, "pwm": 2, "direct": 2, "dc": 2}  # FN7633, Figure 30
BOARDS = {name: load_board(name) for name in I2C}


class Recovery(RuleBasedStateMachine):
    steps = sequences = 0
    sim = rival = dimmer = None

    @initialize(
        data=st.data(),
        name=st.sampled_from(sorted(I2C)),
        host=st.sampled_from([None, *EVERY_HOST]),
        pins=st.sampled_from(["", "en", "pwm", "both"]),
        dark=st.booleans(),
        slow=st.booleans(),
    )
    def build(self, data, name, host, pins, dark, slow):
        questions = BOARDS[name].part.questions
        readings = {q.name: data.draw(st.sampled_from(q.readings)) for q in questions}
        if host in GAPS_IN_FULL_DUTY and "gap_in_first_pulse" in readings:
            readings["gap_in_first_pulse"] = "ignored"  # or pwm= could never wake the chip
        self.exit = contextlib.ExitStack()
        variation = Variation(wake_up=5e-3) if slow else None
        sim = self.exit.enter_context(
            on_host(BOARDS[name], host, readings=readings, variation=variation)
        )
        two_pins = name == "isl97671a"
        self.drives_pwm = pins in ("pwm", "both")
        options = {"pwm": sim.pins["pwm"]} if self.drives_pwm else {}
        if pins == "en" or (pins == "both" and two_pins):
            options["enable"] = sim.pins["en"]
        self.enable = options.get("enable", None if two_pins else options.get("pwm"))
        self.port = sim.host.i2c_port if host else sim.i2c
        self.rival = {"MicroPython": "timer", "Blinka": "thread"}.get(host and HOSTS[host].runtime)
        self.full = 402 / 20.5 if readings.get("full_current") == "table" else FULL[name]
        # Under this reading a reset lights the chip by itself, which no driver can prevent.
        self.wakes_lit = readings.get("control_default") == "0x01"
        self.keeps_registers = readings["shutdown_resets"] == "no"
        self.slow = slow
        self.excused = False
        self.sim = sim
        self.light = load(name)(sim.i2c, **options)
        if not dark:  # dim and lit is where a flash shows
            self.light.brightness, self.light.enabled = 0.25, True
        self.sim.advance(0.05)
        Recovery.sequences += 1

    def do(self, name, value):
        if value is not None:
            setattr(self.light, name, value)
        elif callable(member := getattr(self.light, name)):
            member()

    @property
    def dc_asked(self):
        return 255 if self.light._dc_asked is None else self.light._dc_asked

    def present(self):
        return max(self.asked(), *(channel.current for channel in self.sim.channels))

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
        assert not self.port.locked
        # The least light that a mode can give is up to 1%, and a level is rounded to a count.
        assert self.excused or brightest(recording) <= ceiling + (
            self.full * 0.011 if ceiling else 0
        )

    @rule(call=CALLS, trouble=TROUBLE, after=st.integers(0, 12), byte=st.integers(0, 2))
    def call(self, call, trouble, after, byte):
        name, value = call
        port = self.port
        ceiling = max(self.present(), self.asked(**{name: value}))
        if name == "restore" or trouble == "late interrupt":
            ceiling = max(ceiling, self.flash_of_a_restart(trouble))
        if trouble == "late interrupt":  # the chip has the byte, and the driver does not know
            self.interrupt_after_transfer(port.transfers + after)
        elif trouble == "interrupt":
            port.fail(after=after, error=KeyboardInterrupt())
        elif trouble:
            port.nack(byte, 7 if trouble == "NACKs" else 1, after=after)

        def action():
            try:
                self.do(name, value)
            except (load("", "BusError"), ValueError):
                pass
            except KeyboardInterrupt:
                if trouble == "late interrupt":
                    self.light.restore()
            port.fail(0)
            port.nack(0, 0)
            vars(port).pop("exchange", None)

        self.watched(action, ceiling)

    def flash_of_a_restart(self, trouble=None, **changes):
        """A limit in the manual: the pin is held high, and the bus cannot yet say "off"."""
        late = self.slow or trouble in ("one NACK", "NACKs")
        flashes = late and self.keeps_registers and self.drives_pwm
        return self.asked(pwm_duty=1, **changes) if flashes else 0

    def interrupt_after_transfer(self, number):
        port = self.port
        real = port.exchange

        def exchange(*arguments):
            reply = real(*arguments)
            if port.transfers == number + 1:
                raise KeyboardInterrupt
            return reply

        port.exchange = exchange

    @precondition(lambda self: self.rival)
    @rule(data=st.data(), call=CALLS, after=st.integers(0, 60) | st.integers(0, 900))
    def race(self, data, call, after):
        """A timer's callback, or another thread's call, comes in the middle of a call."""
        other = data.draw(CALLBACKS if self.rival == "timer" else CALLS)
        if self.rival == "timer" and call[0] == "mode" and other[0] == "pwm_level":
            return
        self.recover()

        def attempt(name, value):
            with contextlib.suppress(ValueError):
                self.do(name, value)

        with self.sim.host.interrupt(lambda: attempt(*other), after=after, kind=self.rival) as it:
            attempt(*call)
        Recovery.steps += 1
        self.sim.advance(0.02)
        for (name, value), rest in ((call, other), (other, call)):
            if it.fired and name == "dc_level" != rest[0]:
                assert self.light.dc_level == value
        self.agree()

    @rule(sleeps=st.booleans(), level=LEVELS)
    def power_down_and_up(self, sleeps, level):
        """reset(), or shutdown() and a change of level meanwhile. It then needs no restore()."""
        if not self.enable:
            return
        light, was_on = self.light, self.light.enabled

        def action():
            if sleeps:
                light.shutdown()
                light.dc_level = min(level, light.dc_level)
                self.sim.advance(0.1)
                assert not any(channel.current for channel in self.sim.channels)
                light.enabled = True
                light.enabled = was_on
            else:
                light.reset()

        self.excused |= self.wakes_lit and self.slow  # it lights before it hears "off"
        flash = self.flash_of_a_restart(enabled=True)
        self.watched(action, max(self.present(), self.asked(enabled=sleeps), flash))
        self.agree()

    @precondition(lambda self: self.light.mode == "bus")
    @rule(deep=st.booleans(), anew=st.booleans(), step=st.sampled_from([-1, -0.05, 0, 0.05, 1]))
    def dim(self, deep, anew, step):
        """A dimmer steps from the present light, whatever has happened since it was made."""
        self.recover()
        light = self.light
        if anew or not self.dimmer:
            self.dimmer = load("dimmer", "Dimmer")(light, deep=deep)
        before, peak = self.asked(), max(light.dc_level, self.dc_asked)
        lightness = min(1, max(0, self.dimmer.lightness + step))
        self.watched(lambda: self.dimmer.fade(lightness, 0), self.full * max(1, peak) / 255)
        assert self.dimmer.lightness == lightness
        assert light.dc_level <= max(1, peak)
        if step < 0:
            assert self.asked() <= max(before, self.full / 255 / 255)
        self.agree()

    @precondition(lambda self: self.dimmer and self.light.mode == "bus")
    @rule()
    def on_after_a_brown_out(self):
        self.recover()
        self.dimmer.off()
        self.brown_out(0.1)
        self.sim.advance(0.02)  # for a slow chip to wake
        self.dimmer.on()
        assert self.light.pwm_level
        self.agree()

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
        pin = wire(self.sim, "en")

        def action():
            duty = pin.duty
            pull_low(self.enable) if stays_low and self.enable else pin.drive(0)
            self.sim.advance(seconds)
            if not (stays_low and self.enable):
                pin.drive(duty)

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
        self.watched(self.light.restore, max(self.present(), self.flash_of_a_restart()))
        self.excused = False
        self.agree()

    def agree(self):
        light, sim = self.light, self.sim
        assert not light.restore()
        assert light.read_register(0x07) == light.dc_level
        assert light.read_register(0x01) & 6 == MODE_BITS[light.mode]
        if light.mode in ("bus", "dpst"):
            assert light.read_register(0x00) == light.pwm_level
        sim.repair()
        light.clear_faults()
        sim.advance(0.05)
        room = self.full * 0.0065
        # DPST divides by 256 and rounds down, which loses up to two counts. The pin loses another.
        below = self.full * 3 / 255 if light.mode == "dpst" else room
        for n, channel in enumerate(sim.channels):
            asked = self.asked() * (n in light.channels)
            least = self.full * 0.0101 if asked else 0  # an ISL97635A may give 1% for any less
            assert asked - below <= channel.current <= max(asked + room, least)
        assert not light.status.fault

    def teardown(self):
        if self.sim:
            try:
                self.recover()
            finally:
                self.exit.close()


def explore(examples, seed, shrink=False):
    """A failure is shown as it was found. To `shrink` it to its fewest steps takes minutes."""
    settings = hypothesis.settings(
        max_examples=examples,
        stateful_step_count=50,
        deadline=None,
        database=None,
        derandomize=False,
        phases=[hypothesis.Phase.generate] + [hypothesis.Phase.shrink] * shrink,
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    run_state_machine_as_test(hypothesis.seed(seed)(Recovery), settings=settings)
