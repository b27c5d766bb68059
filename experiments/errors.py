"""The error that stops the workflow, as opposed to those that become rows."""


class WorkflowError(RuntimeError):
    """The configuration, the disk or a stored file is at fault. The message says what to do."""


def check_known(complaint: str, given: list[str], known: list[str]) -> None:
    if unknown := [name for name in given if name not in known]:
        raise WorkflowError(f"{complaint} {unknown[0]!r}; choose from {', '.join(known)}")
