"""Time each entrant to the same accuracy, which is measured outside all of them.

With `--only proxnewton`, print its time, tolerance and counts of work instead of a lead.
"""

import argparse
import sys
from pathlib import Path

import results
from cases import CASES, SUITES
from data import Folder, MissingData
from problem import Problem
from reference import reference
from results import Outcome, mean_lead, times_text
from solvers import ENTRANTS, OURS
from timing import time_to_accuracy


def race(label: str, problem: Problem, names: list[str], cap: float) -> Outcome:
    """An entrant is stopped at three times the best peer so far, but not before two seconds."""
    outcome = Outcome(label, list(problem.A.shape), cap, {})
    figures = reference(label, problem)
    for name in names:
        if ENTRANTS[name].takes(problem):
            allowed = min(cap, max(2.0, 3 * outcome.best_peer))
            outcome.timings[name] = time_to_accuracy(name, problem, figures, allowed)
    return outcome


def describe(outcome: Outcome) -> str:
    if list(outcome.timings) == [OURS]:
        figures = [f"{name} {value:<8.4g}" for name, value in outcome.timings[OURS].items()]
        return " ".join(figures) or "out"
    finished = [(OURS, outcome.ours)] if outcome.ours else []
    cells = [f"{name} {seconds:.3g}" for name, seconds in finished + outcome.peers]
    cells += [f"{name} out" for name, timing in outcome.timings.items() if not timing]
    return f"lead {outcome.lead_text} | {', '.join(cells)}"


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    names = f"cases, or suites: {', '.join(SUITES)}"
    parser.add_argument("what", nargs="+", choices=[*SUITES, *CASES], metavar="NAME", help=names)
    parser.add_argument("--data", type=Path, help="without this folder, only generated cases run")
    parser.add_argument("--only", nargs="+", default=list(ENTRANTS), choices=list(ENTRANTS))
    parser.add_argument("--cap", type=float, default=20, help="seconds allowed for one solve")
    parser.add_argument("--save", action="store_true", help="keep the results for report.py")
    args = parser.parse_args()
    if args.data and not args.data.is_dir():
        parser.error(f"--data: {args.data} is not a folder")
    if args.save and (args.only != list(ENTRANTS) or set(args.what) - set(SUITES)):
        parser.error("--save keeps only whole suites with every entrant")
    return args


def main() -> int:
    args = arguments()
    status = 0
    for what in args.what:
        outcomes = []
        for label in SUITES.get(what, [what]):
            try:
                outcome = race(label, CASES[label](Folder(args.data)), args.only, args.cap)
                outcomes.append(outcome)
                line = describe(outcome)
            except MissingData as file:
                line = f"skipped: needs {file} in the data folder"
            except EOFError:
                # No answer could be proved, so nobody can be judged. That counts against us.
                outcomes.append(Outcome(label, [], args.cap, {OURS: {}}))
                line, status = "failed: no proven optimum", 1
            print(f"{label:<23} {line}", flush=True)
        if len(outcomes) > 1 and args.only != [OURS]:
            mean, least = mean_lead(outcomes), min(outcome.lead for outcome in outcomes)
            print(f"{what}: geometric mean lead {times_text(mean)}, smallest {times_text(least)}")
        if args.save and outcomes:
            results.save(what, outcomes)
    return status


if __name__ == "__main__":
    sys.exit(main())
