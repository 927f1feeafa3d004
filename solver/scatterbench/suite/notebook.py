"""Executing a notebook with Papermill."""

import os
import sys
import tempfile
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from traitlets.config import Config

from scatterbench.locations import WORKFLOW
from scatterbench.storage.atomic import atomic_path


class _ThisPython(KernelSpecManager):
    """Starts kernels in this Python, since a user's own kernel named python3 may belong to another environment."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        command = [
            sys.executable,
            "-m",
            "ipykernel_launcher",
            "-f",
            "{connection_file}",
            "--HistoryManager.enabled=False",
            # A notebook's imports and figures make many objects and little garbage.
            "--IPKernelApp.exec_lines=__import__('gc').set_threshold(200_000)",
        ]
        return KernelSpec(argv=command, language="python", display_name="Python 3")


class _Kernel(AsyncKernelManager):
    def __init__(self, **options: Any) -> None:
        super().__init__(kernel_spec_manager=_ThisPython(), **options)


def execute(output: str, template: str, experiment: str) -> None:
    """Runs the notebook `template` for an experiment. The kernel starts in the output's folder, as Jupyter's will."""
    # Papermill imports these where they are installed. That takes seconds, and notebooks need none of them.
    for optional in ("black", "rfc3987_syntax", "pyarrow.fs"):
        sys.modules.setdefault(optional, None)  # type: ignore[arg-type]
    import papermill

    # Kernels that start together race for TCP ports; sockets in a private folder cannot collide.
    with tempfile.TemporaryDirectory(dir=_short_scratch()) as folder, atomic_path(Path(output).resolve()) as scratch:
        sockets = {"transport": "ipc", "ip": str(Path(folder, "kernel"))} if os.name == "posix" else {}
        papermill.execute_notebook(
            WORKFLOW / "notebooks" / f"{template}.ipynb",
            scratch,
            parameters={"results": "..", "experiment": experiment, "save": True},
            cwd=scratch.parent,
            kernel_name="python3",
            progress_bar=False,
            request_save_on_cell_execute=False,
            kernel_manager_class=_Kernel,
            shutdown_kernel="immediate",
            config=Config({"KernelManager": sockets}),
        )


def _short_scratch() -> str | None:
    """Returns /tmp if the usual temporary folder is too long for a socket, whose path may have about 100 bytes."""
    return "/tmp" if os.name == "posix" and len(os.fsencode(tempfile.gettempdir())) > 60 else None
