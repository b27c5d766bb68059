"""What one job of the workflow is to do."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from invcov.experiments.results.files import digest
from invcov.experiments.spec import Job, Run


@dataclass(frozen=True)
class Entry:
    """A job, with the keys under which it and its problem are stored.

    Attributes:
        position: Its place in its experiment.
        problem_file: Within the results folder, as is `optima_file`. Empty without a problem.
        is_shared: An earlier batch runs it, and this one only copies the record.
        records_file: Where its record goes, with the others of its method.
        sources: The SHA-256 of each of the user's files that it depends on, by their paths.
        leader_key: The run that it is `behind`, which comes before it.
    """

    job: Job
    key: str
    problem_key: str
    easier_key: str | None
    position: int
    problem_file: str
    is_shared: bool = False
    records_file: str = ""
    sources: Mapping[str, str] = field(default_factory=dict)
    leader_key: str | None = None

    @property
    def waits_for(self) -> list[str]:
        return [key for key in (self.easier_key, self.leader_key) if key]

    @property
    def optima_file(self) -> str:
        """Empty unless the job measures errors."""
        if not isinstance(self.job, Run) or self.job.accuracy is None:
            return ""
        return f"optima/{self.problem_file.removeprefix('problems/').removesuffix('.npz')}.json"


@dataclass(frozen=True)
class Batch:
    """Entries that one process works through.

    Attributes:
        output: Its receipt, which lists the files that it wrote, within `folder`.
        memory: The configured limit of a run, in bytes.
        after: The outputs of the batches that hold its shared and its easier runs.
    """

    output: str
    experiment: str
    entries: list[Entry]
    folder: Path
    memory: float | None = None
    after: tuple[str, ...] = ()

    @property
    def has_runs(self) -> bool:
        """False if it only prepares problems, or only copies the records of earlier batches."""
        return any(one.records_file and not one.is_shared for one in self.entries)

    @property
    def is_timed(self) -> bool:
        """Whether it needs the machine to itself."""
        return any(one.records_file and not one.is_shared and one.job.timed for one in self.entries)

    @property
    def threads(self) -> int:
        """The most that any of its own runs uses."""
        return max((one.job.threads or 1 for one in self.entries if not one.is_shared), default=1)

    @property
    def fingerprint(self) -> str:
        """It changes when the batch's files should."""
        keys = [(one.key, one.easier_key, one.position) for one in self.entries]
        files = [one.records_file or one.problem_file for one in self.entries]
        jobs = (one.job for one in self.entries)
        about = [(job.label, job.tags, job.problem and job.problem.name) for job in jobs]
        return digest(keys, files, repr(about))
