"""From a Plan, and the datasets if there are any, to the Define model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from adam.columns import Kind
from adam.engine.plan import Plan
from adam.errors import listed
from adam.formats.files import creation_time
from adam.formats.json_write import dataset_oid, variable_oid
from adam.spec.model import Decision, Variable
from adam.submission.accounts import cited, records_account
from adam.submission.analyses import results_metadata
from adam.submission.built import Built
from adam.submission.cases import RESULTS
from adam.submission.codelists import codelist_of
from adam.submission.define_model import Define, Document, Item, ItemGroup, Standard
from adam.submission.lengths import Lengths, shared_lengths
from adam.submission.origins import origin_of
from adam.submission.parameters import parameters_of
from adam.submission.profile import Profile
from adam.submission.sources import Sources
from adam.submission.tally import Tally

_NUMBER_BYTES = 8
_MOST_DECIMALS = 15
_LEFT_OUT = "Analysis Results Metadata leaves out {}, because of a mistake in the spec."


def describe(
    plan: Plan,
    profiles: Mapping[str, Profile] | None = None,
    extension: str = "xpt",
    *,
    lengths: Lengths | None = None,
    parts: Mapping[str, Sequence[str]] | None = None,
    documents: Sequence[Document] = (),
) -> Define:
    """Without `profiles` this is a stub. `extension` is that of the files to link to.

    `lengths` are the datasets' shared lengths, if already measured. `parts` are split files.
    """
    lengths = lengths or shared_lengths(profiles or {})
    sources = Sources(plan)
    work = {name for name, dataset in plan.datasets.items() if dataset.dataset.is_work}
    groups = [
        _Describer(
            sources, name, None if profiles is None else profiles[name], lengths.get(name, {})
        ).group(extension, tuple((parts or {}).get(name, ())))
        for name in plan.datasets
        if name not in work
    ]
    comments = [_comment(d, d.dataset) for d in plan.spec.decisions if d.dataset in {"", *work}]
    results = results_metadata(plan.spec, [group.dataset.name for group in groups])
    if results.left_out:
        comments.append(_LEFT_OUT.format(listed(results.left_out)))
    return Define(
        spec=plan.spec,
        created=creation_time(),
        is_stub=profiles is None,
        guide=Standard("ADaMIG", "IG", plan.spec.standard_version),
        groups=tuple(groups),
        comments=tuple(comments),
        displays=results.displays,
        notices=results.notices,
        documents=tuple(documents),
    )


def describe_built(
    built: Built, extension: str, parts: Mapping[str, Sequence[str]], documents: Sequence[Document]
) -> Define:
    return describe(
        built.plan,
        built.profiles,
        extension,
        lengths=built.lengths,
        parts=parts,
        documents=documents,
    )


class _Describer:
    def __init__(
        self, sources: Sources, name: str, profile: Profile | None, lengths: dict[str, int]
    ) -> None:
        self._sources, self._profile, self._name = sources, profile, name
        self._spec, self._plan = sources.plan.spec, sources.plan.datasets[name]
        self._dataset = self._plan.dataset
        self._decisions = [d for d in self._spec.decisions if d.dataset == name]
        self._is_empty = profile is not None and profile.records == 0
        self._lengths = lengths
        self._parameters = parameters_of(self._dataset, profile)
        self._labels = self._parameters.names()
        self._codelists = {
            variable.name: codelist_of(self._spec, self._plan, variable, self._parameters)
            for variable in self._dataset.written
        }

    def group(self, extension: str, parts: tuple[str, ...]) -> ItemGroup:
        values = self._values_by_variable()
        items = tuple(
            self._item(variable)._replace(values=tuple(values.get(variable.name, ())))
            for variable in self._dataset.written
        )
        placed = {i.name for i in items} | {v.parameter for i in items for v in i.values}
        comments = ["No records met this dataset's rules."] if self._is_empty else []
        for decision in self._decisions:
            unplaced = [name for name in decision.variables if name not in placed]
            if unplaced or not decision.variables:
                comments.append(_comment(decision, ", ".join(unplaced)))
        if parts:
            comments.append(f"Because of its size, this is also split into {listed(parts)}.")
        return ItemGroup(
            oid=dataset_oid(self._name),
            dataset=self._dataset,
            file=f"{self._name.lower()}.{extension}",
            items=items,
            records=records_account(self._sources, self._name),
            comments=tuple(comments),
            has_no_data=self._is_empty,
            parts=parts,
        )

    def _values_by_variable(self) -> dict[str, list[Item]]:
        written = {variable.name: variable for variable in self._dataset.written}
        results = [written[name] for name in RESULTS if name in written]
        found: dict[str, list[Item]] = {}
        for code in self._labels if "PARAMCD" in written else []:
            items = [self._item(variable, code) for variable in results]
            # A parameter that has only AVAL needs no entry under AVALC.
            for item in [item for item in items if not item.has_no_data] or items:
                found.setdefault(item.name, []).append(item)
        return found

    def _item(self, variable: Variable, parameter: str = "") -> Item:
        name, keys, values = variable.name, self._dataset.keys, None
        oid, label = variable_oid(self._name, name), variable.label
        if self._profile is not None:
            tallies = self._profile.columns[name].tallies
            values = [tally for code, tally in tallies.items() if parameter in ("", code)]
        if parameter:
            oid, label = f"{oid}.{parameter}", self._labels[parameter] or parameter
        is_blank = values is not None and not any(tally.distinct for tally in values)
        has_no_data = is_blank and not self._is_empty
        comments = [_comment(d) for d in self._decisions if (parameter or name) in d.variables]
        if has_no_data:
            comments.append("No record has a value.")
        return Item(
            oid=oid,
            name=name,
            label=label,
            data_type=variable.data_type,
            length=_length(variable, values, None if parameter else self._lengths.get(name)),
            significant_digits=_decimals(variable, values),
            format=variable.format,
            mandatory=variable.mandatory and not has_no_data,
            key_sequence=keys.index(name) + 1 if name in keys and not parameter else None,
            codelist=self._codelists[name],
            origin=origin_of(self._sources, self._name, name, parameter),
            comments=tuple(comments),
            has_no_data=has_no_data,
            parameter=parameter,
        )


def _comment(decision: Decision, subject: str = "") -> str:
    text = cited(decision.text, decision.reference)
    return f"{subject}: {text}" if subject else text


def _length(variable: Variable, values: list[Tally] | None, shared: int | None) -> int | None:
    if variable.kind is not Kind.TEXT:
        return _NUMBER_BYTES
    if variable.data_type != "text":
        return None
    if values is None:
        return variable.max_length
    return shared or max((tally.longest for tally in values), default=1)


def _decimals(variable: Variable, values: list[Tally] | None) -> int | None:
    """The spec's, or else the fewest that show every value, floating-point noise apart."""
    if variable.data_type != "float":
        return None
    if variable.significant_digits is not None or values is None:
        return variable.significant_digits
    if variable.kind is not Kind.NUMBER:
        return 0 if variable.kind is Kind.DATE else 6
    blocks = (numbers for tally in values for numbers, _ in tally.blocks())
    return max(map(_decimals_needed, blocks), default=0)


def _decimals_needed(numbers: np.ndarray) -> int:
    numbers = numbers[np.isfinite(numbers)]
    for decimals in range(_MOST_DECIMALS):
        numbers = numbers[abs(numbers.round(decimals) - numbers) > 1e-14 + 1e-11 * abs(numbers)]
        if len(numbers) == 0:
            return decimals
    return _MOST_DECIMALS
