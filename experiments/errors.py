"""The error that stops the workflow, as opposed to those that become rows."""


class WorkflowError(RuntimeError):
    """The configuration, the disk or a stored file is at fault. The message says what to do."""
