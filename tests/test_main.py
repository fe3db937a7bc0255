import gc
import subprocess
import sys

import pytest
from click.testing import CliRunner

from adam.cli import main


def _python(*arguments):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False)


@pytest.mark.parametrize(("argument", "status"), [("--help", 0), ("--no-such-flag", 2)])
def test_the_process_gives_the_commands_status(argument, status):
    done = _python("-m", "adam", argument)
    assert done.returncode == status
    assert "Usage: adam " in done.stdout + done.stderr


def test_a_long_command_collects_its_garbage():
    program = """
import gc, threading, adam.cli, adam.__main__ as process

def command(prog_name):
    for timer in threading.enumerate()[1:]:
        timer.join()
    print(gc.isenabled())

adam.cli.main, process._SECONDS_UNCOLLECTED = command, 0
process.run()
"""
    assert _python("-c", program).stdout == "True\n"


def test_a_file_that_a_studys_functions_left_open_is_complete(tmp_path):
    log, functions = tmp_path / "log.txt", tmp_path / "functions.py"
    program = f"log = open({str(log)!r}, 'w')\ndef _note(): log.write('kept')\n_note()\n"
    functions.write_text(program, encoding="utf-8")
    assert _python("-m", "adam", "check", "standard", "--functions", functions).returncode == 0
    assert log.read_text(encoding="utf-8") == "kept"


def test_a_program_that_calls_a_command_keeps_its_collector():
    before = gc.isenabled(), gc.get_freeze_count()
    assert CliRunner().invoke(main, ["--help"]).exit_code == 0
    assert (gc.isenabled(), gc.get_freeze_count()) == before
