"""Executing a notebook with Papermill."""

import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from traitlets.config import Config

from scatterbench.storage.atomic import atomic_path


class _ThisPython(KernelSpecManager):
    """A user's own kernel named python3 may belong to another environment."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        command = [
            sys.executable,
            "-m",
            "ipykernel_launcher",
            "-f",
            "{connection_file}",
            "--HistoryManager.enabled=False",
        ]
        return KernelSpec(argv=command, language="python", display_name="Python 3")


class _Kernel(AsyncKernelManager):
    def __init__(self, **options: Any) -> None:
        super().__init__(kernel_spec_manager=_ThisPython(), **options)


def execute(template: str, output: str, results: str, experiment: str) -> None:
    # Kernels that start together race for TCP ports; sockets in a private folder cannot collide.
    with tempfile.TemporaryDirectory() as folder, atomic_path(output) as scratch:
        sockets = {"transport": "ipc", "ip": str(Path(folder, "kernel"))} if os.name == "posix" else {}
        papermill.execute_notebook(
            template,
            scratch,
            parameters={"results": results, "experiment": experiment},
            kernel_name="python3",
            progress_bar=False,
            request_save_on_cell_execute=False,
            kernel_manager_class=_Kernel,
            config=Config({"KernelManager": sockets}),
        )
