"""report.html: one self-contained page of what a person should look at after a build."""

from __future__ import annotations

from collections.abc import Sequence

from adam.errors import Problem, counted, listed
from adam.submission import facts
from adam.submission.built import Built
from adam.submission.define_model import Define
from adam.submission.manifest import PRODUCT, product_version
from adam.submission.markup import render_page
from adam.submission.report.distributions import distributions
from adam.submission.report.flow import subject_flow
from adam.submission.report.graph import dependency_graph

_EXAMPLES_SHOWN = 200


def report_html(
    built: Built, define: Define, notices: Sequence[Problem], formats: Sequence[str]
) -> bytes:
    profiles, adsl = built.profiles, built.subject_level
    populations = facts.populations(built)
    return render_page(
        "report/page.html.jinja",
        define=define,
        profiles=profiles,
        records=sum(profile.records for profile in profiles.values()),
        adsl=adsl,
        formats=listed(formats),
        flow=subject_flow(adsl, profiles[adsl].records, populations) if populations else None,
        findings=sorted(
            built.findings, key=lambda f: (bool(f.waiver), f.severity.lower() != "error")
        ),
        notices=notices,
        examples_shown=_EXAMPLES_SHOWN,
        imputed=list(facts.imputed(built)),
        graph=dependency_graph(facts.dependencies(built.plan), adsl),
        decisions=facts.decisions(built),
        distributions={
            name: distributions(profile, built.plan.spec.datasets[name], built.subject_variables)
            for name, profile in profiles.items()
        },
        counted=counted,
        product=f"{PRODUCT} {product_version()}",
    )
