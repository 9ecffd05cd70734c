"""Simulators that run the IR of a real GPU, with a thread for each of a team's lanes."""

import bisect
import collections
import ctypes
import re
import threading

from scalegpm._provider import provider
from scalegpm_compiler.build import ptx
from scalegpm_runtime.gpu import simulator

LANES = 4
# LLVM's intrinsics for NVIDIA, with their results and their arguments.
_INTRINSICS = {
    (SIZE := "read.ptx.sreg.ntid.x"): ("i32",),
    (LANE := "read.ptx.sreg.tid.x"): ("i32",),
    (PLACE := "read.ptx.sreg.laneid"): ("i32",),
    (SYNC := "bar.warp.sync"): ("void", "i32"),
    (VOTE := "vote.ballot.sync"): ("i32", "i32", "i1"),
    (READ := "shfl.sync.idx.i32"): ("i32", "i32", "i32", "i32", "i32"),
}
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
            code = ptx._kernels(provider().source(f"gpu/{name}"), ptx._TEAMS_IN_A_WARP)
            code = re.sub(r"(?m)^declare .*@llvm\.nvvm.*", "", self._changed(code))
            code = code.replace("@llvm.nvvm.", "@") + "".join(self._definitions())
            self._modules[name] = self.load(ptx._emitted(code, is_simulated=True))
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
        for number, (name, (result, *kinds)) in enumerate(_INTRINSICS.items()):
            parameters = ", ".join(f"{kind} %p{at}" for at, kind in enumerate(kinds))
            padded = [*(f"{kind} %p{at}" for at, kind in enumerate(kinds)), *["i32 0"] * 3][:3]
            widening = " ".join(f"%w{at} = zext {one} to i64" for at, one in enumerate(padded))
            yield f"""
                define internal {result} @{name}({parameters}) {{
                    {widening}
                    %word = call i64 {callee(self._ask)}(i64 {number}, i64 %w0, i64 %w1, i64 %w2)
                    %half = trunc i64 %word to i32
                    ret {"void" if result == "void" else "i32 %half"}
                }}"""

    def _answer(self, number, mask, word, place):
        own, question = self._own, [*_INTRINSICS][number]
        start = own.team * self._size % 32
        if question in (SIZE, LANE, PLACE):
            return {SIZE: self._size, LANE: own.lane, PLACE: start + own.lane}[question]
        own.meetings, own.syncs = own.meetings + 1, own.syncs + (question == SYNC)
        offers = self._offers.setdefault(own.meetings % 2, {})
        offers[start + own.lane] = question, word
        self._barrier.wait()
        team = range(start, start + self._size)
        assert mask == sum(1 << lane for lane in team)
        assert all(offers[lane][0] == question for lane in team), "the lanes have parted"
        if question == READ:
            return offers[team[team.index(place)]][1]
        # A ballot may have bits of other teams.
        return ~mask | sum(offers[lane][1] << lane for lane in team)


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
