"""pm4py's side of alignments.py, run by a Python that has it: LOG MODEL METHOD. It prints JSON.

It writes the model to the PNML file MODEL, whose name is `pathway` or a noise threshold.
"""

import json
import sys
import time
from pathlib import Path

import pandas as pd
import pm4py
from pm4py.algo.conformance.alignments.petri_net import algorithm
from pm4py.objects.log.obj import Event, EventLog, Trace

# Written, not mined. It names only some of the activities.
PATHWAY = """->('ER Registration', 'ER Triage', 'ER Sepsis Triage',
    +('IV Antibiotics', X('IV Liquid', tau), *('LacticAcid', tau)),
    X(tau, ->(*(X('Admission NC', 'Admission IC'), tau), X('Release A', 'Release B'))))"""


def traces(cases: list[list[str]]) -> EventLog:
    return EventLog([Trace([Event({"concept:name": name}) for name in case]) for case in cases])


def main(log: str, model: str, method: str) -> None:
    rows = pd.read_csv(log, sep=None, engine="python", keep_default_na=False, dtype=str)
    rows = rows.iloc[:, :3].set_axis(["case", "activity", "time"], axis=1)
    rows = rows.assign(time=pd.to_datetime(rows.time)).sort_values("time", kind="stable")
    cases = rows.groupby("case").activity.agg(list).to_dict()
    if (name := Path(model).stem) == "pathway":
        net = pm4py.convert_to_petri_net(pm4py.parse_process_tree(" ".join(PATHWAY.split())))
    else:
        net = pm4py.discover_petri_net_inductive(traces(list(cases.values())), noise_threshold=float(name))
    pm4py.write_pnml(*net, model)
    # tpn leaves out the activities that no transition has, where pm4py would count each event as extra.
    labels = {step.label for step in net[0].transitions}
    known = traces([[activity for activity in case if activity in labels] for case in cases.values()])
    variant, started = algorithm.Variants[f"VERSION_{method.upper()}"], time.process_time()
    options = {"show_progress_bar": False, "enable_best_worst_cost": False}
    found = algorithm.apply(known, *net, variant=variant, parameters=options)
    seconds = time.process_time() - started
    costs = {case: alignment["cost"] // 10_000 for case, alignment in zip(cases, found, strict=True)}
    print(json.dumps({"seconds": seconds, "costs": costs}))


if __name__ == "__main__":
    main(*sys.argv[1:])
