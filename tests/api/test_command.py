"""`invcov inspect`, and the command under closed streams and Ctrl-C."""

import subprocess
import sys

import pytest

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell and signals")


def test_inspect_shows_what_is_read_set_aside_and_suspected(command, samples):
    samples.loc[[3, 9], "x2"] = -99
    samples.assign(site="north").to_csv("coded.csv")
    shown = command("inspect", "coded.csv")
    assert shown.code == 0
    assert "300 observations of 6 variables" in shown.out
    assert "set aside as text: 'site'" in shown.out
    assert "--missing-values=-99" in shown.out
    settled = command("inspect", "coded.csv", "--missing-values", "-99", "--columns", "x1:x3").out
    assert "of 3 variables" in settled and "missing: 2 values" in settled
    assert "warning" not in settled


def test_inspect_keeps_its_notes_when_it_refuses(command, tmp_path):
    (tmp_path / "bad.csv").write_text("Title\na,b\n1.5,2\n3,oops\n5,6\n7,9\n")
    shown = command("inspect", "bad.csv")
    assert shown.code == 1 and "'oops'" in shown.err and "row 1" in shown.out


@posix
@pytest.mark.parametrize(
    ("rest", "status", "said"),
    [
        ("inspect - <&-", 1, "empty"),
        ("inspect samples.csv >&-", 1, "error:"),
        ("fit samples.csv --penalty 0.2 <&- 2>&-", 0, "x0,x1"),
    ],
)
def test_closed_streams(samples, tmp_path, rest, status, said):
    line = ["sh", "-c", f'"$0" -m invcov._cli {rest}', sys.executable]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == status
    assert said in done.stdout + done.stderr and "Traceback" not in done.stderr
    assert "observations" not in done.stdout


@posix
def test_a_ctrl_c_while_numpy_loads():
    script = (
        "import signal, sys\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "def hook(event, details):\n"
        "    if event == 'import' and details[0] == 'numpy':\n"
        "        signal.raise_signal(signal.SIGINT)\n"
        "sys.addaudithook(hook)\n"
        "from invcov._cli import main\n"
        "main()"
    )
    done = subprocess.run([sys.executable, "-c", script, "--version"], capture_output=True)
    assert (done.returncode, done.stderr) == (130, b"")
