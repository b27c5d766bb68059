import io
import shutil
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from invcov._cli import main


@dataclass
class CommandOutput:
    code: int
    out: str
    err: str

    def edges(self):
        assert self.code == 0, self.err
        return pd.read_csv(io.StringIO(self.out), keep_default_na=False)


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Runs `invcov` in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["invcov", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        code = stop.value.code
        return (
            CommandOutput(1, out, err + code)
            if isinstance(code, str)
            else CommandOutput(code, out, err)
        )

    return run


@pytest.fixture
def chain():
    """Draws samples whose precision matrix joins each variable to the next."""

    def draw(count, size, seed=0):
        precision = 1.25 * np.eye(size) - 0.5 * (np.eye(size, k=1) + np.eye(size, k=-1))
        noise = np.random.default_rng(seed).normal(size=(count, size))
        values = noise @ np.linalg.cholesky(np.linalg.inv(precision)).T
        return pd.DataFrame(values, columns=[f"x{j}" for j in range(size)])

    return draw


@pytest.fixture
def samples(chain, tmp_path):
    """Chain data, also saved as samples.csv."""
    frame = chain(300, 6)
    frame.to_csv(tmp_path / "samples.csv", index=False)
    return frame


@pytest.fixture
def from_r(tmp_path):
    """The matrix that an R expression gives. Keywords become matrices in R."""

    def run(package, expression, **matrices):
        if shutil.which("Rscript") is None:
            pytest.skip("needs R")
        lines = [f"if (!suppressMessages(require({package}))) quit(status = 77)"]
        for name, matrix in matrices.items():
            pd.DataFrame(matrix).to_csv(tmp_path / f"{name}.csv", index=False)
            lines.append(f"{name} <- as.matrix(read.csv('{name}.csv'))")
        lines.append(f"write.csv({expression}, 'answer.csv', row.names = FALSE)")
        done = subprocess.run(
            ["Rscript", "-e", "; ".join(lines)], cwd=tmp_path, capture_output=True
        )
        if done.returncode == 77:
            pytest.skip(f"needs the R package {package}")
        assert done.returncode == 0, done.stderr
        return pd.read_csv(tmp_path / "answer.csv").to_numpy()

    return run
