"""Random ProbLog programs with lists, negation, cycles, `findall` and answers with variables.

`programs.py N` prints the first N, with an empty line after each. Predicates come in layers. A body
may call its own layer, and may negate or collect only earlier ones, cyclic or not. One program in
three is plain Datalog. In the others each layer also has a *loose* predicate, which tests variables
that may be unbound and may leave them so, and a query shows a whole list of solutions.
"""

import sys
from random import Random

CONSTANTS = ["1", "2", "3"]
VARIABLES = ["X", "Y", "Z"]
LAYERS = 3


class Generator:
    """Writes the program of one seed."""

    def __init__(self, seed: int) -> None:
        self.dice = Random(seed)
        self.is_plain = seed % 3 == 0
        self.arities = {"d": 1, "u": 1, "e": 2}
        self.lines = [":- use_module(library(lists)).", "d(1). d(2). d(3)."]

    def chance(self, percent: int) -> bool:
        return self.dice.randrange(100) < percent

    def probability(self) -> str:
        return f"0.{self.dice.randint(1, 4)}::"

    def atom(self, name: str, terms: list[str]) -> str:
        return f"{name}({','.join(self.dice.choices(terms, k=self.arities[name]))})"

    def facts(self) -> None:
        for name in ["u", "u", "e", "e", "e", "e"]:
            self.lines.append(
                f"{self.probability() * self.chance(70)}{self.atom(name, CONSTANTS)}."
            )
        if self.chance(40):
            self.lines.append(f"{self.probability()}u(1); {self.probability()}e(2,1).")

    def test(self, terms: list[str]) -> str:
        left, right = self.dice.choices(terms, k=2)
        tests = [f"{left} {relation} {right}" for relation in ["=", "\\=", "==", "\\=="]]
        return self.dice.choice(
            tests + ([] if self.is_plain else [f"var({left})", f"nonvar({left})"])
        )

    def list_goal(self, earlier: list[str], tested: list[str], number: int) -> str:
        """A goal on lists, whose own variables end in the number."""
        term, other = self.dice.choice(VARIABLES + CONSTANTS[:1]), self.dice.choice(tested)
        name, whole, member = self.dice.choice(earlier), f"L{number}", f"M{number}"
        solutions = f"{name}({','.join([member, other][: self.arities[name]])})"
        return self.dice.choice(
            [
                f"member({term}, [{other},2,3])",
                f"append(_, [{term},{other}|_], [1,2,3,1])",
                f"select({term}, [1,2,3], {whole}), last({whole}, {other})",
                f"all({member}, {solutions}, {whole}), sort({whole}, [{term}|_])",
                f"findall({member}, {solutions}, {whole}), member({term}, {whole})",
                f"findall({member}, {solutions}, {whole}), length({whole}, {term})",
                f"findall({member}, {solutions}, [{term}|_])",
                f"findall({member}, e({other},{member}), [{term}|_])",
                f"forall({solutions}, u({member}))",
                f"\\+ {solutions}, d({member})",
            ]
        )

    def goal(self, own: list[str], earlier: list[str], bound: list[str], number: int) -> str:
        """Tests only the variables in `bound`, and adds those that the goal binds for certain."""
        tested = bound + CONSTANTS[:2]
        kind = self.dice.randrange(100)
        if kind < 15:
            return f"\\+ {self.atom(self.dice.choice(earlier), tested)}"
        if kind < 25:
            return self.test(tested)
        if kind < 33:
            left, right = self.dice.choices(VARIABLES, k=2)
            bound += [left, right]
            return f"d({left}), {right} is {left} mod 3 + 1"
        if kind < 50 and not self.is_plain:
            return self.list_goal(earlier, tested, number)
        if kind < 56:
            return f"({' ; '.join(self.atom(self.dice.choice(earlier), tested) for _ in 'ab')})"
        atom = self.atom(self.dice.choice(own + earlier), VARIABLES * 2 + CONSTANTS)
        bound += [variable for variable in VARIABLES if variable in atom]
        return atom

    def body(self, own: list[str], earlier: list[str], bound: list[str]) -> list[str]:
        return [self.goal(own, earlier, bound, n) for n in range(self.dice.randint(1, 3))]

    def clause(self, own: str, earlier: list[str]) -> str:
        head = self.atom(own, VARIABLES[:2] * 3 + CONSTANTS)
        goals = self.body([own], earlier, [])
        text = ", ".join([head, *goals])
        is_random = self.chance(25) and not any(mark in text for mark in "_M")
        goals += [f"d({variable})" for variable in VARIABLES if variable in text]
        return f"{self.probability() * is_random}{head} :- {', '.join(goals)}."

    def loose(self, name: str) -> None:
        for _ in range(self.dice.randint(1, 3)):
            head = ",".join(self.dice.choices(VARIABLES + CONSTANTS[:1], k=2))
            goals = self.body([], list(self.arities), list(VARIABLES))
            self.lines.append(f"{name}({head}) :- {', '.join(goals)}.")
        for number in range(self.dice.randint(1, 2)):
            call = ",".join(self.dice.choice(["XY", "XY", "YX", "XX", "X1", "2Y"]))
            self.lines.append(
                f"of_{name}_{number}(X,Y) :- {name}({call}), {self.test(['X', 'Y', '1'])}, d(X), d(Y)."
            )
            self.lines.append(f"query(of_{name}_{number}(_,_)).")

    def listing(self) -> None:
        name = self.dice.choice(list(self.arities))
        solutions = f"{name}({','.join(['M', self.dice.choice('1_M')][: self.arities[name]])})"
        self.lines += [f"list(L) :- findall(M, {solutions}, L).", "query(list(_))."]

    def program(self) -> str:
        self.facts()
        for layer in range(LAYERS):
            own, earlier = f"p{layer}", list(self.arities)
            self.arities[own] = self.dice.randint(1, 2)
            self.lines += [self.clause(own, earlier) for _ in range(self.dice.randint(1, 3))]
            self.lines.append(f"query({self.atom(own, CONSTANTS)}).")
            self.lines.append(f"query({own}({','.join(VARIABLES[: self.arities[own]])})).")
            if not self.is_plain:
                self.loose(f"w{layer}")
        if not self.is_plain and self.chance(30):
            self.listing()
        if self.chance(20):
            self.lines += [f"seen :- {self.atom('p1', CONSTANTS)} ; u(_).", "evidence(seen)."]
        return "\n".join(self.lines)


def program(seed: int) -> str:
    return Generator(seed).program()


if __name__ == "__main__":
    for seed in range(int(sys.argv[1])):
        print(program(seed), end="\n\n")
