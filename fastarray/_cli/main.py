"""The ``fastarray`` command. Every failure is one line on standard error."""

from __future__ import annotations

import logging
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

import click

import fastarray
from fastarray._cli import designs, studies
from fastarray.errors import FastArrayError, SpecError


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(fastarray.__version__, prog_name="fastarray")
def cli() -> None:
    """Antenna-array weights of maximum directivity for a given sidelobe level.

    \b
    Examples:
      fastarray linear 21 --sll -20
      fastarray linear 64 --sll -30 --frequency 28GHz --spacing 5.35mm -o weights.csv
      fastarray analyze weights.csv
    """


for _command in (*designs.COMMANDS, *studies.COMMANDS):
    cli.add_command(_command)


def _say(kind: str, message: object) -> None:
    click.echo(f"fastarray: {kind}{' '.join(str(message).split())}", err=True)


class _FirstRunNotice(logging.Handler):
    said = False

    def emit(self, record: logging.LogRecord) -> None:
        if not self.said:
            _say("", "compiling the kernels; they are kept for later runs if a folder is writable")
        self.said = True


def _show_warning(message: Warning | str, *where: Any, **more: Any) -> None:
    _say("warning: ", message)


def run(arguments: Sequence[str] | None = None) -> int:
    """Exit status: 2 for bad input, 1 for any other failure, 130 for Ctrl-C."""
    logger, notice = logging.getLogger("fastarray"), _FirstRunNotice()
    logger.setLevel(logging.INFO)
    logger.addHandler(notice)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", fastarray.FastArrayWarning)
            warnings.showwarning = _show_warning
            return cli.main(arguments, "fastarray", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.ClickException as error:
        _say("error: ", error.format_message())
        return 2
    except click.Abort:
        return 130
    except FastArrayError as error:
        _say("error: ", error)
        return 2 if isinstance(error, SpecError) else 1
    except OSError as error:
        _say(
            "error: ",
            f"{os.fsdecode(error.filename)}: {error.strerror}" if error.filename else error,
        )
        return 1
    finally:
        logger.removeHandler(notice)


def main() -> NoReturn:
    sys.exit(run())
