"""One posterior in a Bayesian network, given some of its leaves."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from random import Random

from harness.contest import Contest, Workload
from harness.questions import query
from workloads import networks
from workloads.logic_peers import problog
from workloads.network_formats import as_bif, as_csv, as_plog, as_problog, problog_literal
from workloads.pyagrum_peers import pyagrum

OBSERVATIONS = 8


@dataclass(frozen=True)
class Question:
    """A value of an ancestor of the observed leaves.

    `posterior` is pyAgrum's, with its tables filled in double precision.
    """

    node: str
    value: int
    posterior: float


QUESTIONS = {
    "alarm": Question("kinkedtube", 0, 0.03493835829023249),
    "child": Question("birthasphyxia", 0, 0.10796414374914962),
    "insurance": Question("age", 0, 0.09839065745366624),
    "hailfinder": Question("date", 0, 0.14183389065594174),
    "hepar2": Question("alcoholism", 0, 0.12588383896151786),
    "win95pts": Question("netprint", 0, 0.8421739590219633),
    "andes": Question("try11", 0, 0.8007373526152461),
    "pigs": Question("p750261487", 0, 0.4796097072804603),
    "water": Question("ckni_12_00", 0, 0.36257052132664663),
    "munin1": Question("diffn_distr", 2, 0.04832721296756717),
}


def observe(network: networks.Network, random: Random) -> dict[str, int]:
    """Some leaves with their values in one sampled case, which are therefore possible together."""
    case = networks.sample(network, 1, random)
    observed = sorted(networks.leaves(network), key=lambda _: random.random())[:OBSERVATIONS]
    return {name: case[name][0] for name in observed}


def prepare(name: str, folder: Path) -> Contest:
    network, question = networks.load(name), QUESTIONS[name]
    target, value, evidence = question.node, question.value, observe(network, Random(name))
    model, prolog, bif, cases = (folder / f"{name}.{end}" for end in ("plog", "pl", "bif", "csv"))

    observations = "".join(f"obs({node} = s{state}).\n" for node, state in evidence.items())
    model.write_text(f"{as_plog(network)}{observations}? {target} = s{value}.\n")

    literal = partial(problog_literal, network)
    observations = "".join(f"evidence({literal(*each)}).\n" for each in evidence.items())
    asked = f"asked :- {literal(target, value)}.\nquery(asked).\n"
    prolog.write_text(as_problog(network) + observations + asked)

    bif.write_text(as_bif(network))
    cases.write_text(as_csv({node: [state] for node, state in evidence.items()}))

    peers = pyagrum(bif, cases, f"{target}=s{value}", "once")
    peers.append(problog(prolog, "sdd-gc"))
    return Contest(partial(query, model, exact=False), peers, [question.posterior])


WORKLOADS = [Workload(f"bayes-{name}", "bayes", partial(prepare, name)) for name in QUESTIONS]
TINY = WORKLOADS[:1]
