"""What holds for every command: help, exit status, streams and safe text."""

import os
import re
import shlex
import signal
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vpcpp_ros import __version__
from vpcpp_ros.cli import console
from vpcpp_ros.cli.commands import COMMANDS, make_command
from vpcpp_ros.cli.main import run
from vpcpp_ros.cli.outputs import check_outputs
from vpcpp_ros.errors import AreaError, InputError, VpcppError
from vpcpp_ros.settings.declare import specs
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.settings.sources import Sources

VPCPP = [sys.executable, "-m", "vpcpp_ros.cli.main"]
FOOTPRINT = ["footprint", "--camera-tilt", "60", "--gsd", "5"]


def test_version(capsys):
    assert run(["--version"]) == 0
    assert capsys.readouterr().out == f"vpcpp {__version__}\n"


def test_no_arguments_list_the_commands(capsys):
    assert run([]) == 0
    listed = capsys.readouterr().out
    assert all(name in listed for name in COMMANDS)


@pytest.mark.parametrize("name", COMMANDS)
def test_help_shows_an_example_that_parses(name, capsys):
    assert run([name, "--help"]) == 0
    assert "Example" in capsys.readouterr().out
    command = make_command().commands[name]
    examples = re.findall(rf"^\s*vpcpp {name}\b(.*)$", command.help.replace("\\\n", " "), re.M)
    assert examples
    for example in examples:
        command.make_context(name, shlex.split(example, comments=True))


@pytest.mark.parametrize("name", COMMANDS)
def test_no_flag_has_two_meanings(name):
    flags = [flag for p in make_command().commands[name].params for flag in p.opts]
    assert len(flags) == len(set(flags))


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_is_explained(name):
    assert [p.name for p in make_command().commands[name].params if not p.help] == []


def test_plan_offers_every_setting():
    flags = {flag for p in make_command().commands["plan"].params for flag in p.opts}
    assert {spec.flag for spec in (*specs(Settings), *specs(Sources))} <= flags


def test_help_loads_nothing_heavy():
    code = "import sys; from vpcpp_ros.cli.main import run; run(['-h']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "vpcpp_ros.cli.plan" in loaded
    assert not {"numpy", "numba", "matplotlib", "shapely", "ortools", "rclpy"} & set(loaded)


@pytest.mark.parametrize(
    ("words", "offered"),
    [("vpcpp pl", "plan"), ("vpcpp plan --gs", "--gsd"), ("vpcpp plan --method gr", "greedy")],
)
def test_the_shell_completes(words, offered):
    request = {"_VPCPP_COMPLETE": "complete_bash", "COMP_WORDS": words}
    request["COMP_CWORD"] = str(words.count(" "))
    answer = subprocess.check_output(VPCPP, env={**os.environ, **request}, text=True)
    assert answer.split() == [offered]


@pytest.mark.parametrize(
    ("error", "status", "said"),
    [
        (AreaError("No [bold]area\x1b[2J."), 2, "Error: No [bold]area\\x1b[2J.\n"),
        (VpcppError("It failed."), 1, "Error: It failed.\n"),
        (KeyboardInterrupt(), 1, "Interrupted."),
        (MemoryError(), 1, "not enough memory"),
        (ZeroDivisionError("oops"), 1, "ZeroDivisionError: oops"),
        (EOFError("cut short"), 1, "cut short"),
    ],
)
def test_every_failure_is_a_message_and_a_status(error, status, said, monkeypatch, capsys):
    def fail(*arguments):
        raise error

    monkeypatch.delenv("VPCPP_DEBUG", raising=False)
    monkeypatch.setattr("vpcpp_ros.formats.job_files.load_camera", fail)
    assert run(FOOTPRINT) == status
    out, err = capsys.readouterr()
    assert out == "" and said in err and "Traceback" not in err


@pytest.mark.parametrize("arguments", [["--version"], ["plan", "--help"]])
def test_a_closed_pipe_ends_quietly(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*VPCPP, *arguments], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, b"")


def test_a_closed_stream_is_no_failure():
    done = subprocess.run([*VPCPP, "--version"], preexec_fn=lambda: os.close(1))
    assert done.returncode == 0


def test_the_first_ctrl_c_asks_and_the_second_aborts():
    before = signal.getsignal(signal.SIGINT)
    with console.stop_request("Finishing.") as asked:
        assert not asked()
        signal.raise_signal(signal.SIGINT)
        assert asked()
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
    assert signal.getsignal(signal.SIGINT) is before


def test_termination_aborts_at_once_and_stops_the_other_threads():
    with console.stop_request("Finishing.") as asked:
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGTERM)
        assert asked()


def test_an_ascii_terminal_still_gets_the_message():
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    done = subprocess.run([*VPCPP, "pläne"], env=environment, capture_output=True, text=True)
    assert done.returncode == 2 and "No such command" in done.stderr


@given(st.text(st.characters(max_codepoint=0x2100)))
def test_text_cannot_drive_the_terminal(text):
    assert not set(console.safe(text + "\x1b\r\x9b\u202e")) & set("\x1b\x07\x08\r\x9b\u202e")
    if text.isprintable():
        assert console.safe(text) == text


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_output_may_not_be_an_input_under_another_name(link, tmp_path):
    (tmp_path / "area").write_text("mine")
    link(tmp_path / "area", tmp_path / "plan")
    with pytest.raises(InputError, match="would change the input"):
        check_outputs([tmp_path / "plan"], [tmp_path / "area"])


@pytest.mark.parametrize(("output", "source"), [("bag/a.mcap", "bag"), ("a.prj", "a.shp")])
def test_an_output_may_not_replace_part_of_an_input(output, source, tmp_path):
    (tmp_path / "bag").mkdir()
    for name in ("bag/a.mcap", "a.shp", "a.prj"):
        (tmp_path / name).write_text("mine")
    check_outputs([tmp_path / "bag/report.html", None], [tmp_path / source, None, ""])
    with pytest.raises(InputError, match="would change the input"):
        check_outputs([tmp_path / output], [tmp_path / source])
