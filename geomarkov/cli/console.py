"""Notes and progress, for a person at a terminal or for a program reading JSON lines."""

import json
import shutil
import sys
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from geomarkov.data.messages import Notes

progress_option = click.option(
    "--progress",
    "progress_format",
    type=click.Choice(["auto", "json", "none"]),
    default="auto",
    help="auto shows progress, json prints JSON lines for a program, none only warnings.",
)


class Reporter:
    """Says nothing but warnings."""

    def __init__(self) -> None:
        self.notes = Notes(listener=self.tell)

    def tell(self, kind: str, text: str) -> None:
        if kind == "warning":
            click.echo(f"Warning: {text}", err=True)

    def progress(self, step: str, done: int, total: int) -> None:
        """`total` is 0 for a step of unknown length."""

    def done(self, output: Path, text: str | None = None) -> None:
        """The command has written `output`. `text` replaces the usual closing line."""

    def close(self) -> None:
        """Leave the terminal tidy."""


class JsonLines(Reporter):
    def _send(self, **event: Any) -> None:
        click.echo(json.dumps(event))

    def tell(self, kind: str, text: str) -> None:
        self._send(event="warning" if kind == "warning" else "note", text=text)

    def progress(self, step: str, done: int, total: int) -> None:
        self._send(event="progress", step=step, done=done, total=total)

    def done(self, output: Path, text: str | None = None) -> None:
        self._send(event="done", output=str(output.resolve()))


class Plain(Reporter):
    """For a log file or a pipe: a line for each quarter of a long step."""

    quarter = ("", 0)

    def __init__(self, brief: bool) -> None:
        """If `brief`, reasons are left to the report, and the rest waits for the long step."""
        super().__init__()
        self.brief = self.waiting = brief

    def tell(self, kind: str, text: str) -> None:
        if kind == "aside" or not (self.waiting or (self.brief and kind == "note")):
            self.show(kind, text)

    def show(self, kind: str, text: str) -> None:
        super().tell(kind, text)
        if kind != "warning":
            click.echo(text)

    def catch_up(self) -> None:
        """The table of what was read and chosen, then the warnings so far."""
        if self.waiting:
            self.waiting = False
            for line in table(self.notes.facts, shutil.get_terminal_size((100, 0)).columns):
                self.show("fact", line)
            for text in self.notes.warnings:
                self.show("warning", text)

    def progress(self, step: str, done: int, total: int) -> None:
        if total:
            self.catch_up()
        self.advance(step, done, total)

    def advance(self, step: str, done: int, total: int) -> None:
        if total and 4 * done >= total and (reached := (step, 4 * done // total)) != self.quarter:
            self.quarter = reached
            click.echo(f"{step}: {done} of {total}")

    def close(self) -> None:
        self.catch_up()

    def done(self, output: Path, text: str | None = None) -> None:
        self.close()
        click.echo(text or f"Wrote {output}")


class Bars(Plain):
    def __init__(self, brief: bool) -> None:
        from rich import progress

        super().__init__(brief)
        self.bars = progress.Progress(
            progress.SpinnerColumn(),
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeRemainingColumn(),
            transient=True,
        )
        self.step = ""
        self.bars.start()

    def show(self, kind: str, text: str) -> None:
        text, style = (f"Warning: {text}", "yellow") if kind == "warning" else (text, None)
        self.bars.console.print(text, style=style, markup=False, highlight=False, emoji=False)

    def advance(self, step: str, done: int, total: int) -> None:
        if step != self.step:
            self.step = step
            for task in self.bars.task_ids:
                self.bars.remove_task(task)
            self.bars.add_task(step, total=total or None)
        self.bars.update(self.bars.task_ids[0], completed=done)

    def close(self) -> None:
        super().close()
        self.bars.stop()


def table(rows: list[tuple[str, str]], width: int) -> Iterator[str]:
    """
    >>> print(*table([("Data", "3 holes"), ("Categories", "clay, sand, silt")], 24), sep="\\n")
    Data        3 holes
    Categories  clay, sand,
                silt
    """
    indent = max((len(label) for label, _ in rows), default=0) + 2
    for label, text in rows:
        lines = textwrap.wrap(text, max(width - indent, indent), break_on_hyphens=False)
        for number, line in enumerate(lines):
            yield ("" if number else label).ljust(indent) + line


@contextmanager
def reporter(progress_format: str = "auto", brief: bool = False) -> Iterator[Reporter]:
    """`brief` is for the commands that write a report."""
    if progress_format == "auto":
        out: Reporter = Bars(brief) if sys.stdout.isatty() else Plain(brief)
    else:
        out = JsonLines() if progress_format == "json" else Reporter()
    try:
        yield out
    finally:
        out.close()
