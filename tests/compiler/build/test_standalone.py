from scalegpm_compiler.build import keys
from scalegpm_compiler.build.standalone import standalone
from scalegpm_compiler.build.target import baseline
from scalegpm_runtime.abi.convention import Slot

TERM = """
from scalegpm_runtime.abi.convention import Slot

def step():
    return {}

def run():
    return step() + Slot.OUT, "step"  # step

def unused():
    return 0
"""
KERNEL = """
from one import run as run_one
from other import run as run_other

ANSWERS = run_one(), run_other()
"""


def test_modules_that_share_names_become_one_with_only_what_is_reached():
    others = {"one": TERM.format(100), "other": TERM.format(200)}
    text = "\n".join(standalone(keys.library_for(baseline()).kernel(KERNEL, others)))
    exec(text, names := {})
    assert names["ANSWERS"] == ((100 + Slot.OUT, "step"), (200 + Slot.OUT, "step"))
    assert "scalegpm" not in text and "unused" not in text and text.count("# step\n") == 2
