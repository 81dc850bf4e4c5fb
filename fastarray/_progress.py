"""A progress bar that appears on a terminal once work has taken a second."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(
    show: bool | None, total: int | None, unit: str
) -> Iterator[Callable[[str], None]]:
    """Yields a function to call, with a remark, after each unit of work."""
    if not (show or (show is None and sys.stderr is not None and sys.stderr.isatty())):
        yield lambda remark: None
        return
    from tqdm import tqdm

    with tqdm(total=total, unit=f" {unit}", delay=0.0 if show else 1.0, leave=False) as bar:

        def advance(remark: str) -> None:
            bar.set_postfix_str(remark, refresh=False)
            bar.update()

        yield advance
