"""Running a notebook through papermill, in a kernel of this very interpreter."""

import logging
import sys
from pathlib import Path
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import KernelManager
from nbclient.exceptions import DeadKernelError

_COMMAND = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=CRITICAL"]


def execute(notebook: Any, parameters: dict[str, Any], *, cwd: Path, progress: bool = False) -> Any:
    """Run a notebook in the folder `cwd`, and return it with its outputs."""
    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # its errors arrive as exceptions too
    kernel = _OwnKernel(client_class="jupyter_client.asynchronous.AsyncKernelClient")
    kernel.start_kernel(cwd=str(cwd), extra_arguments=["--HistoryManager.hist_file=:memory:"])
    try:
        # Papermill gets no file name, as it would read braces in one as a template.
        executed = papermill.execute_notebook(
            notebook, None, parameters, kernel_name="python3", progress_bar=progress, km=kernel
        )
    except papermill.PapermillExecutionError as error:
        raise ValueError(f"{error.evalue} (The notebook stopped with this {error.ename}.)") from error
    except DeadKernelError as error:
        raise OSError("The notebook's process was killed, perhaps for lack of memory. Try a smaller run.") from error
    finally:
        kernel.shutdown_kernel(now=True)
    executed.metadata.papermill["input_path"] = None  # which would hold a second copy of the notebook
    return executed


class _OwnKernel(KernelManager):
    """It ignores the user's own kernels, whatever their names."""

    @property
    def kernel_spec(self) -> KernelSpec:
        return KernelSpec(argv=_COMMAND, display_name="Python 3", language="python")
