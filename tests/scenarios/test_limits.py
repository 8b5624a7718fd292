import json
import subprocess
import sys

import pytest

from olfc.loading import load
from olfc_core import limits
from olfc_core.errors import InputError

CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**29, 2**29))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
from olfc.loading import load
from olfc_core.errors import InputError

def outcome(path):
    try:
        return f"{len(load(path).areas)} areas"
    except InputError as error:
        return str(error)

print(json.dumps([outcome(path) for path in sys.argv[1:]]))
"""


def doubling(first, repeat, levels=28):
    return f"a0: &a0 {first}\n" + "".join(
        f"a{n + 1}: &a{n + 1} {repeat.replace('@', f'*a{n}')}\n" for n in range(levels)
    )


def keys(count):
    return ", ".join(f"k{n}: 1" for n in range(count))


def ring_of(size, trips=0):
    """Its lines trip one after another, each restored in time for the next."""
    ends = [f"between: [{n}, {(n + 1) % size}]" for n in range(size)]
    rows = ["areas:", *(f"  {n}: {{inertia: 1}}" for n in range(size))]
    rows += ["lines:", *(f"- {{{pair}, susceptance: 1}}" for pair in ends), "events:"]
    for n, pair in enumerate(ends[:trips]):
        rows += [f"- {{at: {n}, {pair}, line: trip}}", f"- {{at: {n}.5, {pair}, line: restore}}"]
    return "\n".join(rows)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
def test_every_limit_is_met_within_half_a_gigabyte_and_30_cpu_seconds(save):
    values, depth = f"limit of {limits.YAML_VALUES:,} values", f"limit of {limits.YAML_DEPTH} levels"
    hundred = f"[{', '.join(['*a0'] * 100)}]"
    cases = [
        ("#" * (limits.SCENARIO_BYTES + 1), "larger than the limit"),
        ("a: " + "[" * 1_000_000, depth),
        ("- " * 1_000_000, depth),
        (doubling("[]", "[@]", 1000), depth),
        (doubling("[1]", "[@, @]"), values),
        (doubling("{a: 1}", "{<<: [@, @, @, @]}"), values),
        (doubling("x" * 1_000_000, hundred, 1), values),
        ("a: &a [*a]", "needs an anchor &a whose value ends above it"),
        ("areas: {a: {inertia: 1}}\nseed: " + "9" * 1_000_000, "seed must be a finite number"),
        ("areas: {a: {inertia: 1}}\nevents: [" + "1," * 50_000 + "]", "events.0 must be a block of keys"),
        ("areas: {a: {inertia: 1}}\n" + keys(30_000).replace(", ", "\n"), "k0 is not a known key"),
        (f"areas:\n  a: &a {{{keys(95)}}}\n" + "".join(f"  {n}: *a\n" for n in range(9999)), "k0 is not a"),
        ("areas:\n" + "".join(f"  {n}:\n" for n in range(limits.AREAS + 1)), "the limit is 10,000"),
        ("areas: {a: {inertia: 1}}\nclock: {step: 1e-9}\nduration: 1e12", "the limit is 1,000,000,000"),
        (ring_of(limits.AREAS, trips=2000), "10000 areas"),
    ]
    files = [save(text.encode(), f"{index}.yaml") for index, (text, _) in enumerate(cases)]
    child = subprocess.run(
        [sys.executable, "-c", CAPPED, *files], capture_output=True, text=True, check=False
    )
    assert child.returncode == 0, child.stderr
    for (_, expected), outcome in zip(cases, json.loads(child.stdout), strict=True):
        assert expected in outcome
        assert len(outcome) < 300


def test_a_run_may_have_just_as_many_ticks_as_the_limit():
    assert load("paper", {"duration": limits.TICKS / 100}).ticks == limits.TICKS
    with pytest.raises(InputError, match="ticks, and the limit is"):
        load("paper", {"duration": limits.TICKS / 100 + 0.01})


def test_a_mapping_that_holds_itself_is_refused():
    endless = {}
    endless["areas"] = endless
    with pytest.raises(InputError, match="nesting passes the limit"):
        load(endless)
    with pytest.raises(InputError, match=r"^override clock=.*nesting passes the limit"):
        load("paper", {"clock": endless})
