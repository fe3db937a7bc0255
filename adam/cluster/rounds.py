"""A round: each piece works on until the plan needs all the subjects, and hands in its share."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from adam.cluster.gathering import shelve_inputs
from adam.cluster.job import Job, job_in
from adam.cluster.piece import PieceRun
from adam.cluster.shelf import shelve
from adam.cluster.stored import Extent, store
from adam.engine.evaluator import Evaluator
from adam.engine.ledger import Ledger, Outcome, Work
from adam.engine.order import Task
from adam.engine.pools import Pool, Share, share_of
from adam.engine.scope import Scope
from adam.engine.stages import Stage
from adam.engine.tables import Records
from adam.formats import scratch


class Round(NamedTuple):
    """`pools` are files of what earlier rounds pooled, and `shelves` name what they derived.

    After `work`, a piece gives its shares for `to_pool`, and its inputs for `to_gather`.
    """

    folder: Path
    name: str
    shelves: Sequence[str]
    failed: frozenset[Task]
    pools: Mapping[Work, Path]
    work: Sequence[Work]
    to_pool: Sequence[Work]
    to_gather: Work | None
    is_last: bool


class Done(NamedTuple):
    outcomes: dict[Work, Outcome]
    shares: dict[Work, list[Share]]
    extents: dict[str, Extent]


def do_round(round_: Round, piece: int) -> Done:
    job = job_in(round_.folder)
    run = PieceRun(job, piece, round_.shelves)
    run.ledger = ledger = Ledger(run.plan, round_.failed)
    if not round_.shelves:
        run.sdtm.check_subjects()
    outcomes: dict[Work, Outcome] = {}

    def attempt(work: Work) -> Outcome:
        pools: list[Pool] = scratch.load(round_.pools[work]) if work in round_.pools else []
        summaries = [summary for _, summary in job.spanning[work].summaries] if pools else []
        run.pools = dict(zip(summaries, pools, strict=True))
        outcomes[work] = run.attempt(work)
        return outcomes[work]

    for work in round_.work:
        ledger.enter(work, partial(attempt, work))
    if round_.is_last:
        return Done(
            outcomes, {}, {name: store(job, piece, run, name) for name in ledger.finished()}
        )
    tasks = [work for work in round_.work if isinstance(work, Task) and work not in ledger.failed]
    shelve(job.file(round_.name, piece), ((task, run.to_shelve(task)) for task in tasks))
    if round_.to_gather and not ledger.is_blocked(round_.to_gather):
        shelve_inputs(job.file(round_.name, "inputs", piece), run, round_.to_gather)
    asked = [work for work in round_.to_pool if not ledger.is_blocked(work)]
    return Done(outcomes, {work: list(_shares(job, run, work)) for work in asked}, {})


def _shares(job: Job, run: PieceRun, work: Work) -> Iterator[Share]:
    if isinstance(work, Task) and not work.variable:
        stage = Stage(run, run.plan.datasets[work.dataset], Records.of(np.arange(0)))
    else:
        stage = run.datasets[work.dataset]
    for rule, summary in job.spanning[work].summaries:
        yield share_of(Evaluator(rule), summary, Scope.over(stage))
