"""The group of commands, and the one place where a failure becomes a line and an exit status."""

from __future__ import annotations

import contextlib
import errno
import gc
import importlib
import io
import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from enum import IntEnum
from typing import Any, NoReturn

import click

from scalegpm.cli import messages
from scalegpm_runtime.errors import Error, GraphWarning

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Exit(IntEnum):
    BAD_INPUT = 2
    NOT_CONVERGED = 3
    INTERRUPTED = 130
    BROKEN_PIPE = 141


class Program(click.Group):
    """`places` gives each command's name its `module:attribute` in this package."""

    def __init__(self, *, places: Mapping[str, str], **settings: Any) -> None:
        super().__init__(**settings)
        self._places = places

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self._places)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self._places:
            return None
        # No command multiplies matrices, and numpy's idle threads would spin on our cores.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        module, _, attribute = self._places[cmd_name].partition(":")
        command: click.Command = getattr(
            importlib.import_module(f"scalegpm.cli.{module}"), attribute
        )
        return command

    def __call__(self, *arguments: Any, **settings: Any) -> Any:
        """Runs as the whole process, so it may spare that a slow start and a slow end."""
        # Imports make many objects and next to no garbage.
        gc.set_threshold(100_000)
        try:
            return super().__call__(*arguments, **settings)
        except SystemExit as ending:
            if ending.code == Exit.INTERRUPTED:
                _abandon_builds()
            raise
        finally:
            gc.freeze()

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in self._places and not ctx.resilient_parsing:
            ctx.fail(f"No such command {args[0]!r}; choose from {', '.join(self._places)}")
        return super().resolve_command(ctx, args)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _failures_reported():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        with _failures_reported(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: messages.warn(str(message))
            # Each command prints its graph's warnings itself, unless it is quiet.
            warnings.simplefilter("ignore", GraphWarning)
            return super().invoke(ctx)


@contextlib.contextmanager
def _failures_reported() -> Iterator[None]:
    try:
        yield
        if sys.stdout:
            sys.stdout.flush()
    except click.exceptions.NoArgsIsHelpError:
        raise
    except click.UsageError as error:
        message = " ".join(error.format_message().split())
        command = error.ctx.command_path if error.ctx else "scalegpm"
        _fail(f"{message.removesuffix('.')} (see `{command} --help`)")
    except click.ClickException as error:
        _fail(error.format_message())
    except Error as error:
        _fail(str(error))
    except MemoryError:
        _fail("out of memory")
    except KeyboardInterrupt:
        sys.exit(Exit.INTERRUPTED)
    except BrokenPipeError:
        _drop_output()
        sys.exit(Exit.BROKEN_PIPE)
    except OSError as error:
        _drop_output()
        # Every other write names its file.
        name = error.filename or ("standard output" if error.errno in _NO_ROOM else None)
        place = f"{name}: " if name else ""
        _fail(f"{place}{error.strerror or error}")


def _abandon_builds() -> None:
    """Python would wait for a compile to end. One that is cut short does the cache no harm."""
    providers = sys.modules.get("scalegpm._provider")
    if providers and providers.provider().is_building:
        with contextlib.suppress(OSError, AttributeError):
            sys.stdout.flush()
        os._exit(Exit.INTERRUPTED)


def _fail(message: str) -> NoReturn:
    messages.error(message)
    sys.exit(Exit.BAD_INPUT)


def _drop_output() -> None:
    """Python flushes standard output as it exits, and would report the failure again."""
    with contextlib.suppress(OSError), open(os.devnull, "w") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), sys.stdout.fileno())
