"""Any order of calls, with faults. GAMMABUF_LONG=1 makes it over a million calls."""

from hypothesis import seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test
from rig import EACH_READING, LONG, Rig, ctrl_c

from gammabuf_sim import PARTS, Simulator

# No fault half of the time, and mostly early ones: most calls are short.
FAULTS = st.one_of(
    st.none(),
    st.tuples(
        st.sampled_from(["refuse", "fail_after", "ctrl_c", "handler"]),
        st.integers(0, 45) | st.integers(0, 500),
    ),
)
SHARED = "write stage latch read verify channel blend restore general_call_reset power_cycle"
OTP = "bank acquire read_otp writes_left program program_again"
ACTIONS = {
    8: f"{SHARED} {OTP} select_bank toggle_bank write_banks restore_banks write_vcom".split(),
    16: f"{SHARED} {OTP}".split(),
    18: f"{SHARED} reset_outputs".split(),
}
STEPS = st.lists(st.tuples(st.integers(0, 255), st.integers(0, 63), FAULTS), min_size=4, max_size=4)


class Firmware(RuleBasedStateMachine):
    """Every curve has codes that no other has, so an output shows where its code came from."""

    calls = 0

    @initialize(
        part=st.sampled_from(PARTS),
        shape=st.sampled_from(["busio", "machine"]),
        readings=st.sampled_from(EACH_READING),
        wear=st.sampled_from([1, 13]),
    )
    def power_up(self, part, shape, readings, wear):
        self.sim = Simulator(record=False).__enter__()
        self.rig = rig = Rig(self.sim, part, shape, **readings)
        self.gamma, self.chip = rig.gamma, rig.chip
        self.serial = 0
        self.sending = set()  # the pairs that the call under way may send
        self.forbidden = set()  # the (channel, code) pairs that only a failed transfer has sent
        self.chip.on_change = self.changed
        self.last_programmed = self.fresh(0)
        if rig.has_otp:
            self.chip.otp.preload(0, self.fresh(0), wear)

    def teardown(self):
        if hasattr(self, "sim"):
            self.sim.__exit__(None, None, None)

    def changed(self, codes):
        assert not self.forbidden & set(enumerate(codes)), "a torn curve was shown"
        self.seen |= set(enumerate(codes))

    def fresh(self, choice):
        self.serial += 1
        assert self.serial < 128
        gammas = [(self.serial + 43 * i) % 250 + 600 for i in range(self.rig.gammas)]
        vcoms = [384 + self.serial] * (len(self.gamma.channels) - len(gammas))
        return self.asked(gammas if choice % 4 == 3 else gammas + vcoms)

    def asked(self, codes):
        self.sending |= set(enumerate(codes))
        self.forbidden -= self.sending
        return codes

    def channel_name(self, choice):
        return self.gamma.channels[choice % len(self.gamma.channels)]

    def shows(self, codes):
        assert self.rig.outputs[: len(codes)] == list(codes)

    @rule(steps=STEPS)
    def act(self, steps):  # several calls to a rule, since Hypothesis costs more than the simulator
        for action, choice, fault in steps:
            actions = ACTIONS[self.rig.gammas]
            self.one_call(actions[action % len(actions)], choice, fault)

    def one_call(self, action, choice, fault):
        Firmware.calls += 1
        gamma, faults = self.gamma, self.sim.faults
        self.sending, self.seen = set(), set()
        was_blocked = gamma.torn or gamma.staged
        burns = len(self.chip.otp.burns) if self.rig.has_otp else 0
        otp = self.chip.otp.codes(gamma.bank) if self.rig.has_otp else []
        if fault and fault[0] in ("refuse", "fail_after"):
            getattr(faults, fault[0])(fault[1])
        elif fault:
            faults.call(fault[1], ctrl_c if fault[0] == "ctrl_c" else self.handler)
        try:
            getattr(self, action)(choice)
        except (OSError, KeyboardInterrupt):
            assert fault and fault[0] != "handler" and not faults.pending
            self.forbidden |= self.sending - self.seen - self.held() if gamma.torn else set()
        except RuntimeError as error:
            assert was_blocked or "is worn" in str(error)
        faults.clear()

        assert not self.rig.locked and not self.sim.violations
        if not self.rig.has_otp:
            assert self.chip.ld.level == 1
            return
        assert gamma.bank == self.chip.bksel.level
        burned = self.chip.otp.burns[burns:]
        assert len({burn.channel for burn in burned}) == len(burned)
        for burn in burned:
            index = gamma.channels.index(burn.channel)
            assert action.startswith("program") and burn.bank == gamma.bank
            assert otp[index] != burn.code == self.last_programmed[index]

    def held(self):
        """Codes that may rightly show again: from OTP, the outputs, or the other bank."""
        others = [self.chip.outputs]
        if self.rig.has_otp:
            others += [self.chip.otp.codes(0), self.chip.otp.codes(1)]
        if self.rig.gammas == 8:
            others.append(self.chip.registers[1 - self.gamma.bank])
        return {pair for codes in others for pair in enumerate(codes)}

    def handler(self):
        assert not self.gamma.latch()
        assert self.rig.gammas != 8 or not self.gamma.toggle_bank()

    def write(self, choice):
        self.gamma.write(codes := self.fresh(choice))
        self.shows(codes)
        assert not self.gamma.torn and not self.gamma.staged

    def stage(self, choice):
        before = self.rig.outputs
        self.gamma.stage(codes := self.fresh(choice))
        self.staged = codes
        self.shows(before)

    def latch(self, _):
        expected, before = self.gamma.staged and not self.gamma.torn, self.rig.outputs
        assert self.gamma.latch() == expected
        self.shows(self.staged if expected else before)

    def read(self, _):
        assert self.gamma.read() in self.readable()

    def readable(self):
        # A dropped staged curve stays in the registers, which a read may give.
        registers = self.chip.registers[self.gamma.bank if self.rig.gammas == 8 else 0]
        blank_vcom = 384 if self.rig.part[-1] == "B" else 512
        gammas = self.rig.gammas
        forced = registers[:gammas] + [blank_vcom if c == 512 else c for c in registers[gammas:]]
        return self.rig.outputs, forced

    def verify(self, choice):
        assert not self.gamma.verify(self.fresh(choice))

    def channel(self, choice):
        name = self.channel_name(choice)
        code = self.fresh(0)[self.gamma.channels.index(name)]
        self.staged = []  # if this fails, the word may have changed a staged curve
        self.gamma[name].raw_value = code
        assert self.chip[name] == code

    def blend(self, choice):
        codes = self.fresh(0)
        curve = self.gamma.curve(self.rig.a)
        curve.blend(curve, codes, 256)
        self.gamma.write(curve)
        self.shows(codes)

    def restore(self, choice):
        store, codes = bytearray(200), self.fresh(0)
        self.gamma.save_curves(store, {"default": codes})
        store[choice] ^= choice % 2
        intact = choice % 2 == 0 or choice >= 28 + 2 * len(codes)
        assert self.gamma.restore(store, fallback=codes) == intact
        self.shows(codes)

    def general_call_reset(self, _):
        self.gamma.general_call_reset()
        assert not self.gamma.torn and not self.gamma.staged

    def power_cycle(self, _):
        self.chip.power_cycle()
        try:
            self.gamma.wait_ready(0.01)
        finally:
            self.sim.faults.clear()
            self.gamma.wait_ready()
        assert not self.gamma.torn and not self.gamma.staged

    def reset_outputs(self, choice):
        self.gamma.reset_outputs(self.channel_name(choice) if choice % 2 else None)
        assert self.chip[self.channel_name(choice)] == 512

    def bank(self, choice):
        self.gamma.bank = choice % 2

    def acquire(self, choice):
        self.gamma.acquire(self.channel_name(choice) if choice % 3 else None)
        assert not self.gamma.staged

    def read_otp(self, _):
        before, gammas = self.readable(), self.rig.gammas
        held = list(self.gamma.read_otp())
        assert held[:gammas] == self.chip.otp.codes(self.gamma.bank)[:gammas]
        assert self.rig.outputs in before

    def writes_left(self, choice):
        word = self.chip.otp.banks[self.gamma.bank][self.channel_name(choice)]
        assert self.gamma.otp_writes_left(self.channel_name(choice)) == 16 - max(1, word.writes)

    def program(self, choice):
        self.last_programmed = self.fresh(choice)
        self.program_again(choice)

    def program_again(self, choice):
        codes = self.asked(self.last_programmed)
        self.gamma.program_otp(codes, reserve=choice % 2)
        assert self.chip.otp.codes(self.gamma.bank)[: len(codes)] == codes
        self.shows(codes)

    def select_bank(self, choice):
        assert self.gamma.select_bank(choice % 2) != self.gamma.torn

    def toggle_bank(self, _):
        before = self.gamma.bank
        assert self.gamma.toggle_bank() == (self.gamma.bank != before) != self.gamma.torn

    def write_banks(self, choice):
        self.gamma.write_banks(*(pair := [self.fresh(0), self.fresh(0)]))
        assert self.chip.registers == pair

    def restore_banks(self, choice):
        pair = [self.fresh(0), self.fresh(0)]
        assert not self.gamma.restore_banks(bytearray(9), ("a", "b"), fallback=pair)
        assert self.chip.registers == pair

    def write_vcom(self, _):
        self.staged = []  # if this fails, the word may have changed a staged curve
        self.gamma.write_vcom(code := self.fresh(0)[-1])
        assert [registers[-1] for registers in self.chip.registers] == [code, code]


def test_no_order_of_calls_and_faults_breaks_a_promise():
    Firmware.calls, rounds = 0, 0
    while Firmware.calls < (1_000_000 if LONG else 4000):
        rounds += 1
        options = settings(max_examples=500 if LONG else 50, stateful_step_count=15)
        run_state_machine_as_test(seed(rounds)(Firmware), settings=options)
    print(f"{Firmware.calls} calls")
