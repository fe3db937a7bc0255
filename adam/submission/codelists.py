"""A variable's codelist for Define-XML: the spec's, or one made from its parameters."""

from __future__ import annotations

from adam.columns import shown
from adam.engine.expressions import Listed
from adam.engine.plan import DatasetPlan
from adam.spec.model import Codelist, Spec, Variable
from adam.submission.cases import cases_of
from adam.submission.define_model import CodedValue, CodeList, Standard
from adam.submission.parameters import Parameters
from adam.submission.profile import NAMING

# DATEFL, DTYPE, PARAMTYP, TIMEFL and SBJTSTAT. Other NCI codelists are taken to be SDTM's.
_ADAM_CODELISTS = {"C81223", "C81224", "C81225", "C81226", "C124296"}


def codelist_of(
    spec: Spec, plan: DatasetPlan, variable: Variable, parameters: Parameters
) -> CodeList | None:
    if variable.codelist:
        return _declared(spec.codelists[variable.codelist], spec.terminology_version)
    if parameters.rows and _is_from_parameters(plan, variable.name):
        return _from_parameters(plan, variable, parameters)
    return None


def _declared(codelist: Codelist, terminology_version: str) -> CodeList:
    standard = None
    if codelist.nci_code and terminology_version:
        publishing_set = "ADaM" if codelist.nci_code in _ADAM_CODELISTS else "SDTM"
        standard = Standard("CDISC/NCI", "CT", terminology_version, publishing_set)
    return CodeList(
        oid=f"CL.{codelist.id}",
        name=codelist.name,
        data_type=codelist.data_type,
        terms=tuple(CodedValue(shown(t.term), t.decode or "", t.nci_code) for t in codelist.terms),
        nci_code=codelist.nci_code,
        standard=standard,
        dictionary=codelist.dictionary,
        version=codelist.version,
    )


def _is_from_parameters(plan: DatasetPlan, name: str) -> bool:
    if not plan.dataset.parameters:
        return name in NAMING
    found = [case.rule and case.rule.expression for case in cases_of(plan, name)]
    return name == "PARAMCD" or all(
        isinstance(e, Listed) and e.sheet == "PARAMETERS" and e.values.name == name for e in found
    )


def _from_parameters(
    plan: DatasetPlan, variable: Variable, parameters: Parameters
) -> CodeList | None:
    dataset, name = plan.dataset, variable.name
    is_coded = name in ("PARAMCD", "PARAMN")
    terms = tuple(CodedValue(v, d if is_coded else "") for v, d in parameters.names(name).items())
    title = f"{variable.label}, {dataset.name}"
    oid = f"CL.{dataset.name}.{name}"
    return CodeList(oid, title, variable.data_type, terms) if terms else None
