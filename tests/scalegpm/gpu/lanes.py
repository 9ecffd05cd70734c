"""Simulators whose teams have several lanes, each on a thread of its own."""

import bisect
import collections
import ctypes
import re
import threading

from scalegpm._provider import provider
from scalegpm_compiler.build import ptx
from scalegpm_runtime.gpu import simulator

LANES = 4
SIZE, LANE, SYNC, VOTE, READ = range(5)
_Callback = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 5)
_ACCESS = re.compile(
    r"^  (?:%\S+ = )?(load|store) (i\d+|double|ptr|<[^>]*>)(?: .*)?, ptr (%\S+), align (\d+)", re.M
)
_STACK_BYTES = 1 << 16


def callee(callback):
    return f"inttoptr (i64 {ctypes.cast(callback, ctypes.c_void_p).value} to ptr)"


class Teams(simulator.Simulator):
    """It serves as its own device's modules too."""

    threads = 64

    def __init__(self):
        super().__init__()
        self._own, self._modules, self._ask = threading.local(), {}, _Callback(self._answer)

    def module(self, name):
        if name not in self._modules:
            code = ptx._kernels(provider().source(f"gpu/{name}"), self._definitions())
            self._modules[name] = self.load(ptx._emitted(self._changed(code), is_simulated=True))
        return self._modules[name]

    def is_built(self, name):
        return True

    def is_checked(self, name):
        return False

    def note_checked(self, name):
        pass

    def launch(self, module, entry, teams, lanes, arrays, job):
        self._size = min(lanes, LANES)
        self._barrier, self._offers = threading.Barrier(self._size, timeout=60), {}

        def run(lane):
            own = self._own
            own.lane, own.syncs, own.meetings = lane, 0, 0
            for own.team in range(teams):
                module.entry(entry)(arrays, job)

        threads = [threading.Thread(target=run, args=[lane]) for lane in range(self._size)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()

    def _changed(self, code):
        return code

    def _definitions(self):
        def ask(question, word=0, lane=0):
            arguments = f"i64 {question}, i64 {word}, i64 {lane}, i64 0"
            return f"%answer = call i64 {callee(self._ask)}({arguments})"

        return f"""
            define i64 @team_size() {{ {ask(SIZE)} memory(none) ret i64 %answer }}
            define i64 @team_lane() {{ {ask(LANE)} memory(none) ret i64 %answer }}
            define void @team_sync() {{ {ask(SYNC)} ret void }}
            define i64 @team_vote(i64 %w) {{ {ask(VOTE, "%w")} ret i64 %answer }}
            define i64 @team_read(i64 %w, i64 %l) {{ {ask(READ, "%w", "%l")} ret i64 %answer }}
        """

    def _answer(self, question, word, lane, _):
        own = self._own
        if question in (SIZE, LANE):
            return self._size if question == SIZE else own.lane
        own.meetings, own.syncs = own.meetings + 1, own.syncs + (question == SYNC)
        offers = self._offers.setdefault(own.meetings % 2, {})
        offers[own.lane] = question, word
        self._barrier.wait()
        assert all(asked == question for asked, _ in offers.values()), "the lanes have parted"
        if question == VOTE:
            return sum(flag << voter for voter, (_, flag) in offers.items())
        return offers[lane][1]


class Sanitizer(Teams):
    """Notes accesses that a GPU would fault on, and words that teams or lanes would race for."""

    def __init__(self):
        super().__init__()
        self.faults, self.accesses, self._watch = set(), 0, _Callback(self._note)

    def launch(self, *arguments):
        self._starts = sorted(self._allocated)
        # By word, by team and its syncs so far, and by lane: "r" and "w" in the order first met.
        self._uses = collections.defaultdict(lambda: collections.defaultdict(dict))
        super().launch(*arguments)
        for spans in self._uses.values():
            written = [lanes for lanes in spans.values() if "w" in "".join(lanes.values())]
            if written and len({team for team, _ in spans}) > 1:
                self.faults.add("a race of teams")
            # All lanes may store one value, and then read it.
            if any(len(lanes) > 1 and not self._all_store_first(lanes) for lanes in written):
                self.faults.add("a race of lanes")

    def _all_store_first(self, lanes):
        return [uses[0] for uses in lanes.values()] == ["w"] * self._size

    def _changed(self, code):
        def watched(access):
            kind, _, pointer, alignment = access.groups()
            stack = f"%stack.{access.start()}"
            arguments = f"ptr {pointer}, i64 {alignment}, i64 {int(kind == 'store')}, ptr {stack}"
            call = f"%watch.{access.start()} = call i64 {callee(self._watch)}({arguments})"
            return f"  {stack} = call ptr @llvm.stacksave.p0()\n  {call}\n{access[0]}"

        return re.sub(r"memory\([^)]*\)", "nofree", _ACCESS.sub(watched, code))

    def _note(self, address, size, is_store, stack):
        self.accesses += 1
        if address % size:
            self.faults.add("misaligned")
        if abs(address - stack) < _STACK_BYTES:
            return 0
        start = self._starts[bisect.bisect(self._starts, address) - 1]
        if not 0 <= address - start <= self._allocated[start].size - 2 * simulator._FENCE - size:
            self.faults.add("outside the device's memory")
        own, use = self._own, "rw"[is_store]
        lanes = self._uses[address >> 2][own.team, own.syncs]
        if use not in lanes.setdefault(own.lane, use):
            lanes[own.lane] += use
        return 0
