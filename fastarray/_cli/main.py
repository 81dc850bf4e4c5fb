"""The ``fastarray`` command. Every failure is one line on standard error."""

from __future__ import annotations

import io
import itertools
import logging
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

import click

import fastarray
from fastarray import _deferred
from fastarray._cli import advice, analyze, beams, bench, codebook, designs, studies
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


for _command in (
    *designs.COMMANDS,
    *beams.COMMANDS,
    *analyze.COMMANDS,
    *studies.COMMANDS,
    *bench.COMMANDS,
    *codebook.COMMANDS,
):
    _command.short_help = (_command.help or "").partition("\n")[0]  # or click would cut it short
    cli.add_command(_command)


def _say(kind: str, message: object) -> None:
    click.echo(f"fastarray: {kind}{' '.join(str(message).split())}", err=True)


class _FirstRunNotice(logging.Handler):
    said = False

    def emit(self, record: logging.LogRecord) -> None:
        if not self.said:
            _say("", "compiling the kernels; they are kept for later runs if a folder is writable")
        self.said = True


def _usage_message(error: click.ClickException, arguments: Sequence[str]) -> str:
    """A negative number in the place of a flag is most likely a level."""
    if isinstance(error, click.NoSuchOption) and re.fullmatch(r"-[\d.]", error.option_name):
        for before, word in itertools.pairwise(arguments):
            if word.startswith(error.option_name) and not before.startswith("--"):
                if any(given.startswith("--sll") for given in arguments):
                    return f"{word} follows no flag; join a flag's values with a comma, no space"
                return f"{word} follows no flag; if it is the sidelobe level, write --sll {word}"
    if isinstance(error, click.NoSuchOption) and arguments[0] in ("linear", "planar", "ring"):
        for_arrays = {flag for option in designs.array.params for flag in option.opts}
        if error.option_name in for_arrays:
            return f"{arguments[0]} has no {error.option_name}; 'fastarray array --grid NXxNY' has"
    return error.format_message()


def _warn_of_second_file(words: Sequence[str]) -> None:
    """Click keeps only the last value of a repeated flag."""
    for flags in (("-o", "--output"), ("--plot",), ("--report",)):
        if sum(word.partition("=")[0] in flags for word in words) > 1:
            _say("warning: ", f"{flags[0]} takes one file, so only the last is written")


def run(arguments: Sequence[str] | None = None) -> int:
    """Exit status: 2 for bad input, 1 for any other failure, 130 for Ctrl-C."""
    _deferred.import_all()
    words = sys.argv[1:] if arguments is None else arguments
    command = cli.commands.get(words[0]) if words else None
    shown: set[str] = set()

    def show_warning(message: Warning | str, *where: Any, **more: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            _say("warning: ", advice.in_flags(str(message), command))

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name may not fit the code page
    _warn_of_second_file(words)
    logger, notice = logging.getLogger("fastarray"), _FirstRunNotice()
    logger.setLevel(logging.INFO)
    logger.addHandler(notice)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", fastarray.FastArrayWarning)
            warnings.showwarning = show_warning
            return cli.main(arguments, "fastarray", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.ClickException as error:
        _say("error: ", _usage_message(error, words))
        return 2
    except click.Abort:
        return 130
    except FastArrayError as error:
        _say("error: ", advice.in_flags(str(error), command))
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
