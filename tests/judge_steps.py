"""Runs random grids at random steps, and holds `step_ok` and `--verify` against the monolithic solver.

python tests/judge_steps.py 210
"""

import sys

from support.step_trials import grid_of, trial


def main(count):
    trials = []
    for seed in range(count):
        trials.append(found := trial(grid_of(seed)))
        print(seed, found, flush=True)
    passed, warned = ([t.error / t.peak for t in trials if t.step_ok is ok] for ok in (True, False))
    ratios = [t.estimate / t.error for t in trials if t.error > 1e-8]
    needless = [error for error in warned if error <= 0.02]
    print(f"{len(passed)} runs have step_ok true. Their largest error is {max(passed):.2%} of the peak.")
    print(f"{len(warned)} runs have a warning. In {len(needless)} of them the error is within 2 %.")
    print(f"--verify gives {min(ratios):.3f} to {max(ratios):.3f} times the error, in {len(ratios)} runs.")
    return max(passed) > 0.02 or not 1 / 3 < min(ratios) <= max(ratios) < 3


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 210))
