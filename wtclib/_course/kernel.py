"""Running a notebook through papermill, in a kernel of this very interpreter."""

import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import KernelManager

_COMMAND = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=CRITICAL"]


class _OwnKernel(KernelManager):
    """It ignores the user's own kernels, whatever their names."""

    @property
    def kernel_spec(self) -> KernelSpec:
        return KernelSpec(argv=_COMMAND, display_name="Python 3", language="python")


@contextmanager
def started_kernel(folder: Path, options: Sequence[str] = ()) -> Iterator[KernelManager]:
    """A kernel that works in `folder`. It starts up while the caller goes on, and is killed at the end."""
    kernel = _OwnKernel(client_class="jupyter_client.asynchronous.AsyncKernelClient")
    kernel.start_kernel(cwd=str(folder), extra_arguments=["--HistoryManager.hist_file=:memory:", *options])
    try:
        yield kernel
    finally:
        kernel.shutdown_kernel(now=True)


def execute(
    notebook: Any, parameters: dict[str, Any], kernel: KernelManager, *, progress: bool = False, **hooks: Any
) -> Any:
    """Return the notebook with its outputs. The `hooks` are those of nbclient, such as on_cell_executed."""
    import papermill  # which takes as long to load as a kernel does to start
    from nbclient.exceptions import DeadKernelError

    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # its errors arrive as exceptions too
    try:
        # Papermill gets no file name, as it would read braces in one as a template.
        executed = papermill.execute_notebook(
            notebook, None, parameters, kernel_name="python3", progress_bar=progress, km=kernel, **hooks
        )
    except papermill.PapermillExecutionError as error:
        raise ValueError(f"{error.evalue} (The notebook stopped with this {error.ename}.)") from error
    except DeadKernelError as error:
        raise OSError("The notebook's process was killed, perhaps for lack of memory. Try a smaller run.") from error
    executed.metadata.papermill["input_path"] = None  # which would hold a second copy of the notebook
    return executed
