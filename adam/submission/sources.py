"""Whether a reviewer could find a variable under the name that a formula gives it."""

from __future__ import annotations

from adam.engine.expressions import Expression, Rule
from adam.engine.plan import Plan


class Sources:
    """Without SDTM, every SDTM variable is taken to exist."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._qualifiers: dict[str, set[str]] = {}
        self._parts: dict[int, list[Expression]] = {}

    def parts(self, rule: Rule) -> list[Expression]:
        """Walked once, since many accounts rest on the same rule. The plan keeps it alive."""
        if id(rule) not in self._parts:
            self._parts[id(rule)] = list(rule.expression.walk())
        return self._parts[id(rule)]

    def exists(self, table: str, name: str) -> bool:
        if dataset := self.plan.spec.datasets.get(table):
            return not dataset.variables[name].is_work
        return self.note(table, name) is None

    def note(self, domain: str, name: str) -> tuple[str, str] | None:
        """What stands in for an SDTM variable that its domain lacks, and why."""
        if self.plan.sdtm.library is None:
            return None
        if not self.plan.sdtm.domain(domain).has(name):
            return "missing", "An optional input that this study's SDTM does not have."
        if self.is_qualifier(domain, name):
            return f'SUPP{domain}.QVAL where QNAM == "{name}"', "A supplemental qualifier."
        return None

    def is_qualifier(self, domain: str, name: str) -> bool:
        if domain not in self._qualifiers:
            self._qualifiers[domain] = self.plan.sdtm.qualifiers(domain)
        return name in self._qualifiers[domain]
