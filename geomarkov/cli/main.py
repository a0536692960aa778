"""The `geomarkov` command."""

import gc
import os
import pkgutil
import sys
from importlib import import_module

import click

from geomarkov._version import __version__
from geomarkov.cli import commands
from geomarkov.data.messages import InputError
from geomarkov.io.atomic import explained


class Fault(click.ClickException):
    exit_code = 2


class Commands(click.Group):
    """Finds each command in its own module, and turns faults into one message."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return import_module(f"{commands.__name__}.{cmd_name}").command

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise Fault(str(error)) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            raise Fault(explained(error)) from None
        except KeyboardInterrupt:
            click.echo("\nStopped. Nothing is lost: the same command resumes a run.", err=True)
            raise click.exceptions.Exit(130) from None
        except MemoryError:
            raise Fault("Out of memory. Use larger cells, or fewer --workers.") from None


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="geomarkov %(version)s")
def cli() -> None:
    """Markov chain simulation of geology and land cover.

    \b
    With your own logs or samples, in this order:
      geomarkov init logs.csv              read them, and write project.toml
      geomarkov run project.toml -o out    simulate; then open out/report.html
      geomarkov plot out                   or validate, export, flow
    To practise on synthetic data: geomarkov sample -o practice
    """


def main() -> None:
    # The matrices are small and the cores are busy with realizations: BLAS threads only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for output in (sys.stdout, sys.stderr):
        if hasattr(output, "reconfigure"):
            output.reconfigure(errors="replace")
    # Imports make a million lasting objects. Searching them for cycles, often and again at the
    # exit, would take a fifth of a short run.
    gc.set_threshold(200_000)
    try:
        cli(prog_name="geomarkov")
    finally:
        gc.freeze()
