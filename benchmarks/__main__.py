"""python -m benchmarks: run the benchmarks, and print their tables as Markdown."""

from __future__ import annotations

import sys
from pathlib import Path

import click

from benchmarks import advs, cluster, machine, scaling, startup, xpt
from benchmarks.inputs import Unavailable
from benchmarks.measure import HERE, Settings

BENCHMARKS = {
    "xpt": xpt.run,
    "advs": advs.run,
    "scaling": scaling.run,
    "memory": scaling.run_memory,
    "startup": startup.run,
    "cluster": cluster.run,
}


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@click.argument("names", nargs=-1, type=click.Choice(list(BENCHMARKS)), metavar="[NAME]...")
@click.option(
    "--work",
    type=click.Path(file_okay=False, resolve_path=True, path_type=Path),
    default=HERE.parent / ".benchmarks",
    help="Where inputs are kept for the next run, and outputs go.  [default: .benchmarks]",
)
@click.option("--repeats", type=click.IntRange(1), default=3, show_default=True)
@click.option(
    "--scale",
    type=click.FloatRange(0, min_open=True),
    default=1.0,
    help="Multiplies the size of the inputs. The targets are set for 1.",
)
@click.option(
    "--yamaa-python",
    envvar="YAMAA_PYTHON",
    show_envvar=True,
    default=sys.executable,
    metavar="FILE",
    help="A Python, 3.12 or later, that has yamaa.  [default: this one]",
)
@click.option(
    "--against-memory",
    is_flag=True,
    help="With cluster: also build in memory, without the cap, and compare the hashes.",
)
def main(
    names: tuple[str, ...],
    work: Path,
    repeats: int,
    scale: float,
    yamaa_python: str,
    against_memory: bool,
) -> None:
    """Measure the product beside its peers. Tables go to stdout, and progress to stderr.

    NAME is xpt, advs, scaling, memory, startup or cluster. The default is all but cluster,
    which makes 12 GB of SDTM and runs once.

    Exit status: 0 even if a target is missed; 1 if a command failed or gave a wrong result.
    """
    settings = Settings(work, repeats, scale, yamaa_python, against_memory)
    click.echo(machine.heading(settings))
    sound = True
    for name in names or [name for name in BENCHMARKS if name != "cluster"]:
        try:
            for table in BENCHMARKS[name](settings):
                click.echo(table.markdown())
                sound &= table.sound
        except Unavailable as reason:
            click.echo(f"## {name}\n\nNot run, as {reason}.\n")
    sys.exit(0 if sound else 1)


if __name__ == "__main__":
    main(prog_name="python -m benchmarks")
