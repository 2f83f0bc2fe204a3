"""Tests that show ProbLog to contradict itself on a program, so that it cannot be the judge there.

They expect a clause on each line, as `programs.py` writes them.
"""

import re

from peers import TOLERANCE, Answers, differences, of_problog

SECONDS = 10
RULE = re.compile(r"^(\w+)\(([^()]*)\) :- ", re.MULTILINE)
QUERY = re.compile(r"^query\(.*$", re.MULTILINE)
COLLECTED = re.compile(r"findall\(\w+, (\w+\([^()]*\))")


def with_equations(program: str) -> str:
    """Writes `p(1,X) :- ...` as `p(H0,H1) :- H0 = 1, H1 = X, ...`, which is what it means. Only the
    predicates that some goal calls with the same variable twice are rewritten."""
    repeating = {name for name, _ in re.findall(r"(\w+)\(([A-Z]\w*),\2\)(?! :-)", program)}

    def rewritten(rule: re.Match[str]) -> str:
        if rule[1] not in repeating:
            return rule[0]
        terms = {f"H{place}": term for place, term in enumerate(rule[2].split(","))}
        equations = "".join(f"{name} = {term}, " for name, term in terms.items())
        return f"{rule[1]}({','.join(terms)}) :- {equations}"

    return RULE.sub(rewritten, program)


def agrees_with_equations(program: str, ours: Answers) -> bool:
    theirs = of_problog(with_equations(program), SECONDS)
    return not isinstance(theirs, str) and not differences(theirs, ours)


def agrees_on_each_query_alone(program: str, ours: Answers) -> bool:
    theirs: Answers = {}
    for query in QUERY.findall(program):
        found = of_problog(QUERY.sub("", program) + query, SECONDS)
        if isinstance(found, str):
            return False
        theirs |= found
    return not differences(theirs, ours)


def collects_a_failure(program: str) -> bool:
    """Whether some `findall` of the program has a member for which its goal fails."""
    for goal in dict.fromkeys(COLLECTED.findall(program)):
        named = re.sub(r"\b_\b", "Any", goal)
        probe = f"wrong :- findall({named}, {named}, Goals), member(Goal, Goals), \\+ call(Goal)."
        found = of_problog(f"{QUERY.sub('', program)}\n{probe} query(wrong).", SECONDS)
        if not isinstance(found, str) and found["wrong"] > TOLERANCE:
            return True
    return False


def contradiction(program: str, ours: Answers) -> str | None:
    """Why ProbLog's answers, which differ from these, do not count."""
    if agrees_with_equations(program, ours):
        return "ProbLog agrees only if the heads are written as equations"
    if collects_a_failure(program):
        return "ProbLog collects a goal that it says fails"
    if agrees_on_each_query_alone(program, ours):
        return "ProbLog agrees only if each query is asked alone"
    return None
